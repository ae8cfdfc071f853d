// expect: unknown
static int share(int people) { return 60 / people; }

extern int (*policy)(int);
__attribute__((pure)) int consult(void);

int main(void) {
  policy = share;
  return share(4) == consult();
}
