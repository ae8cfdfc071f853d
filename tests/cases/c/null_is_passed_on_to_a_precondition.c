// expect: unsafe
/*@ requires p != \null; assigns \nothing; */
void use(int *p);
/*@ assigns \nothing; */
void forward(int *p) { use(p); }
int main(void) { forward(0); }
