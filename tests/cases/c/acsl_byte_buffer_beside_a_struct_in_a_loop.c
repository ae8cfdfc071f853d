// expect: safe
struct ring { unsigned char slots[8]; unsigned next; };
/*@ requires \valid(ring) && \valid_read(bytes + (0 .. count - 1)); */
void feed(struct ring *ring, const unsigned char *bytes, unsigned count) {
  unsigned slot = 0;
  for (unsigned fed = 0; fed < count; fed++) {
    ring->slots[slot] = bytes[fed];
    slot = (slot + 1) % 8;
  }
}
