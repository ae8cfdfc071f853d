// expect: unsafe
int a[2];
int main(){ /*@ assert \initialized(a+(0..5)); */}
