// expect: unknown
struct stream { struct owner *owner; int open; };
struct owner { struct stream *first; };
void close_all(struct stream *s);
void f(struct stream *s) {
  s->owner->first->open = 1;
  close_all(s);
  assert(s->owner->first->open);
}
