// expect: safe
struct stream { struct stream *chain; struct owner *owner; };
struct owner { struct stream *first; };
void flush(struct stream *s);
void flush_often(struct stream *s, int n) {
  int done = 0;
  for (int i = 0; i < n; i++) { flush(s); done++; }
  assert(n < 0 || done == n);
}
