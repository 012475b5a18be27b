/** Every kind of expression. Declarations.java declares the annotation. */
package examples;

import java.io.Serializable;
import java.util.*;
import java.util.function.*;

class Expressions extends ArrayList<String> {
  int count;

  class Inner {
    <T> Inner() {}

    int outerSize() {
      return Expressions.this.count + Expressions.super.size();
    }
  }

  void operators(int a, int b, Object o) {
    a = -a * +b / ~a % 3 + a++ - --b;
    a = (a) - b + (int) - b + (@Checked int) 2.5;
    o = (String) o + (List<?> & RandomAccess) (o);
    a = a << 1 >> 2 >>> 3 & b ^ a | b;
    boolean c = a < b == a > b != a <= b || !(a >= b) && o instanceof List<?>;
    a = c ? b = 1 : !c ? 2 : 3;
    a *= b /= a %= b += a -= 1;
    a <<= b >>= a >>>= 1;
    a &= b ^= a |= 1;
  }

  void primaries(Expressions other, int[][] grid) {
    this.count = other.count + grid[0][1] + super.modCount;
    other.get(0).trim();
    Collections.<String>emptyList();
    this.<Object>toArray(null);
    Object[] classes = {String.class, String[][].class, int.class, int[].class, void.class};
  }

  void creations(Expressions other) {
    Object[] made = {
      new ArrayList<>(),
      new @Checked ArrayList<String>(4) { int extra; },
      new <String>Inner(),
      other.new Inner(),
      this.new Inner() {},
      new int[2][3],
      new @Checked String @Checked [2][],
      new List<?>[] {null},
      new int[] {1, 2}[0],
    };
  }

  void functions(boolean c) {
    Runnable nothing = () -> {};
    IntUnaryOperator next = x -> x + 1;
    IntBinaryOperator sum = (x, y) -> x + y, first = (final int x, int y) -> { return x; };
    IntFunction<IntUnaryOperator> curried = x -> y -> x * y;
    IntUnaryOperator chosen = c ? x -> x : x -> -x;
    Object kept = (IntUnaryOperator & Serializable) x -> x + 1;

    Consumer<String> print = System.out::println;
    Supplier<String> text = super::toString, trimmed = get(0)::trim;
    Supplier<List<String>> empty = Collections::<String>emptyList, fresh = ArrayList<String>::new;
    IntFunction<Object> ints = int[]::new, strings = String[]::new, lists = List<?>[]::new;
    ToIntFunction<String> length = @Checked String::length;
  }
}
