// expect: safe
struct span { int low, high; };
/*@ type invariant ordered(struct span s) = s.low <= s.high; */
struct span hull(struct span s, int x) { if (x > s.high) s.high = x; return s; }
