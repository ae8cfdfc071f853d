// expect: error
class Lambda { static void f() { Runnable r = () -> {}; } }
