// expect: error
int m[2][2]={{0,0},{0,1}};
int main(){ /*@ assert \forall int*q; \base_addr(q)==\base_addr(&m[0][0]) && \valid(q) ==> *q==0; */ }
