// expect: error
int __attribute__((made_up)) main(void) { return 0; }
