// expect: safe
int depth;

/*@ requires depth >= 0;
    ensures \result == 0; */
int main(void) {
  if (depth < 2) {
    depth++;
    main();
  }
  return 0;
}
