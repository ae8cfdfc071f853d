// expect: unsafe
struct header { int length; };
/*@ requires \valid(head) && \valid(byte);
    requires \separated(head, byte) ==> parts != 0; */
int share(struct header *head, char *byte, int parts) { return 12 / parts; }
int main(void) {
  struct header own = {4};
  return share(&own, (char *)&own, 0);
}
