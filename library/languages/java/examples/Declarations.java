/** Every kind of declaration, with annotations wherever they may stand. */
package examples;

import java.io.IOException;
import java.lang.annotation.*;
import java.util.*;
import static java.lang.Math.max;
import static java.lang.annotation.ElementType.*;

@Target({TYPE_USE, TYPE_PARAMETER,})
@interface Checked {}

@Retention(value = RetentionPolicy.RUNTIME)
@interface Route {
  int LIMIT = 8;

  enum Verb { GET, PUT }

  String path();
  Verb[] verbs() default {};
  int codes()[] default {200, 404};
  Deprecated since() default @Deprecated();
}

interface Shape<T extends Number & Comparable<T>> extends Cloneable, java.io.Serializable {
  double TOLERANCE = 1e-9;

  interface Visitor<@Checked R> {}

  T area();

  default boolean isLargerThan(Shape<? extends T> other) {
    return area().compareTo(other.area()) > 0;
  }

  static <T extends Number & Comparable<T>> void addTo(List<? super Shape<T>> shapes) {}
}

enum Suit implements Runnable {
  @Deprecated CLUBS,
  HEARTS("red"),
  SPADES("black") {
    @Override public void run() {}
  },
  ;

  Suit(String... colours) {}

  public void run() {}
};

public abstract strictfp class Declarations<K, V> extends @Checked Object implements Cloneable {
  private static final int SIZE;
  protected transient volatile long stamp = 0, history[] = {1, 2,}, none[] = {,};
  boolean flag; byte octet; short half; char letter; float ratio;

  Map<K, List<List<V>>> index;
  Map<?, @Checked ? extends @Checked int[]> rows;
  java.util.@Checked List<String> names;
  String @Checked [] @Checked [] table = {{"a"}, {}};
  Declarations<K, V>.@Checked Entry<String> first;

  static { SIZE = max(1, 2); }

  { flag = true; }

  Declarations() {
    this(0);
  }

  <T> Declarations(T seed) throws @Checked RuntimeException {
    super();
  }

  Declarations(int one, int other) {
    <Integer>this(one + other);
  }

  class Entry<E> {
    Entry(Declarations<K, V> Declarations.this) {}
  }

  static class Detached extends Declarations<String, String>.Entry<String> {
    Detached(Declarations<String, String> owner) {
      owner.super();
    }

    Detached(List<Declarations<String, String>> owners) {
      owners.get(0).super();
    }
  }

  @Route(path = "/", verbs = Route.Verb.GET)
  abstract void load(@Checked Declarations<K, V> this, final int from[]) throws IOException, Error;

  synchronized native int checksums()[];

  <T> @Checked T pick(T one, String @Checked ... labels) {
    return one;
  }
}
