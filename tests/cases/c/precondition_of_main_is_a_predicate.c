// expect: unsafe
int capacity;

/*@ logic integer room = capacity - 1;
    predicate has_room = room > 0; */

/*@ requires has_room; */
int main(void) { return 8 / capacity; }
