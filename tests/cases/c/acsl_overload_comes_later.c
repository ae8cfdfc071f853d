// expect: unsafe
/*@ logic integer f(integer x)=1; logic integer g(int x)=f(x); */
/*@ logic integer f(int x)=2; */
int main(){int a=0; /*@ assert g(a)==2; */}
