// expect: unsafe
int depth;

/*@ requires depth < 2; */
int main(void) {
  if (depth < 2) {
    depth++;
    main();
  }
  return 0;
}
