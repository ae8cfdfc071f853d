// expect: unsafe
int main(){ int g=1; /*@ behavior a: assumes \at(g,Here)==1; ensures g==7; */ g=2; }
