// expect: error
union {
  struct { unsigned ready : 1, failed : 1; } bits;
  unsigned word;
} status;

/*@ assigns status.bits.ready; */
void fail(void) { status.bits.failed = status.word != 0; }
