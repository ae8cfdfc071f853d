// expect: unsafe
struct list { int count; short items[]; };
static struct list primes = {3, {2, 3, 5}};
int main(void) { return primes.items[2] == 5 ? primes.items[3] : 0; }
