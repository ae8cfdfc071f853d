// expect: unsafe
struct S{int a,b;};
/*@ requires \valid(p); assigns *p; */
void f(struct S*p){struct S t; t.a=1; *p=t;}
int main(){struct S x={1,2}; f(&x); /*@ assert \initialized(&x.b); */}
