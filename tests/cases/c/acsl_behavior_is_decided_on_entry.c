// expect: unsafe
/*@ behavior a: assumes \let y=x; y>0; ensures \true; */ void f(int x){x=0; /*@ for a: assert x==1; */}
