// expect: safe
import java.util.*;

class OverloadsByTypeArguments {
    static class Animal {}
    static class Cat extends Animal {}
    static class Dog extends Animal {}
    static class Cage<T> { T inmate; Cage(T inmate) { this.inmate = inmate; } }

    static int kind(Object any) { return 0; }
    static int kind(Animal animal) { return 1; }
    static int kind(Cat cat) { return 2; }
    static int cage(Object any) { return 0; }
    static int cage(Cage<Cat> cats) { return 1; }
    static <T> T either(T first, T second) { return first; }

    public static void main(String[] args) {
        var inferred = new Cage<>(new Cat());
        assert kind(inferred.inmate) == 2;

        Cage<Cat> cats = new Cage<>(new Cat());
        Cage<? extends Animal> upper = cats;
        Cage<? super Cat> lower = cats;
        assert kind(upper.inmate) == 1 && kind(lower.inmate) == 0;

        assert cage(cats) == 1 && cage(new Cage<Dog>(new Dog())) == 0;
        assert kind(either(new Cat(), new Dog())) == 1;
        assert kind(OverloadsByTypeArguments.<Object>either(new Cat(), new Cat())) == 0;
    }
}
