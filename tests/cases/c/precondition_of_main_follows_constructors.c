// expect: safe
int capacity;

__attribute__((constructor)) static void reserve(void) {
  while (capacity < 4)
    capacity++;
}

/*@ requires capacity > 0;
    assigns \nothing; */
int main(void) { return 8 / capacity; }
