// expect: unsafe
/*@ logic integer f(char x)=1; logic integer f(real x)=2; */
int main(){int a=0; /*@ assert f(a+1)==1; */}
