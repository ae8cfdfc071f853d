// expect: safe
struct buffer { int *data; long size; };
void clear(struct buffer *b) {
  if (!b->data) return;
  for (long i = 0; i < b->size; i++) {
    b->data[i] = 0;
    assert(b->data != 0);
  }
}
