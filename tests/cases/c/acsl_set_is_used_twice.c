// expect: unsafe
int main(){/*@ assert \let s={k|integer k;0<=k<=1}; \subset(s+s,{0,2}); */}
