// expect: unsafe
struct entry { struct entry *next; int key; long stamp; };
/*@ requires \valid(entry) && \valid(entry->next) && \valid(found); ensures *found == entry->key; */
void key_of(struct entry *entry, int *found) { *found = entry->next->key; }
