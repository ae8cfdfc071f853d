// expect: unsafe
union {
  struct { unsigned char name[4]; unsigned char kind; } parts;
  unsigned char raw[5];
} entry;

/*@ assigns entry.parts.name[0 ..]; */
void blank(void) {
  entry.parts.name[0] = entry.raw[1];
  entry.parts.kind = 0;
}
