// expect: unknown --timeout 2
class AbstractObjectChanges {
    interface Gauge { /*@ pure */ int level(); void drain(); }

    //@ ensures gauge.level() == \old(gauge.level());
    static void service(Gauge gauge) { gauge.drain(); }
}
