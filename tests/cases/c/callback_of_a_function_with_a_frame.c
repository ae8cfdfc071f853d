// expect: unknown
static int share(int people) { return 60 / people; }

/*@ assigns \nothing; */
int tabulate(int (*entry)(int));

int main(void) { return share(4) == tabulate(share); }
