// expect: unsafe
/*@ requires \valid(p);
    behavior keep: assumes !writes; assigns \nothing;
    behavior write: assumes writes; assigns *p; */
void maybe(int *p, int writes);
int main(void) { int x = 1; maybe(&x, 1); assert(x == 1); }
