// expect: safe
class AbstractObjectKeepsItsContract {
    interface Gauge {
        /*@ pure */ int level();

        //@ requires level() > 0;
        //@ ensures level() == \old(level()) - 1;
        void drain();
    }

    static void empty(Gauge gauge) { if (gauge.level() == 1) { gauge.drain(); assert gauge.level() == 0; } }
}
