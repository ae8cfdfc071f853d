// expect: unsafe
class StaticInvariantIsNotEstablished {
    //@ static invariant capacity > 0;
    static int capacity;
}
