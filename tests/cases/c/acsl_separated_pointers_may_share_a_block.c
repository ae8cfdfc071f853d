// expect: unsafe
/*@ requires \valid(count) && \valid(flag) && \separated(count, flag);
    ensures \base_addr(count) != \base_addr(flag); */
void look(int *count, char *flag) {}
