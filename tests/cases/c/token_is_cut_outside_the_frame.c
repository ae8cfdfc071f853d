// expect: unsafe
#include <string.h>
/*@ assigns \nothing; */
char *next(void) { return strtok(0, ","); }
int main(void) { char list[] = "a,b,c"; strtok(list, ","); next(); }
