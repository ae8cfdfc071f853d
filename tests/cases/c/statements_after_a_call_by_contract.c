// expect: unsafe
extern const char banner[];
/*@ assigns \nothing; */
void greet(void);
int main(void) { const char *text = banner; greet(); int two = 2; assert(two == 3); }
