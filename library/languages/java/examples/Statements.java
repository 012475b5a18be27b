/** Every kind of statement. */
package examples;

import java.io.*;
import java.util.List;

class Statements {
  int loops(List<String> words, int n) {
    int sum = 0, seen[];
    final List<List<String>> groups;
    ;
    outer:
    for (int i = 0, j = n; i < j; i++, --j)
      for (final String word : words) {
        if (word.isEmpty()) continue;
        if (i > 9) continue outer;
        if (j > 99) break outer;
      }
    for (sum = 1, n--;;) break;
    while (n > 0) sum += n--;
    do ++sum; while (sum % 2 != 0);
    return sum;
  }

  void choices(int n) {
    assert n >= 0;
    assert n < 100 : "too large";

    if (n > 0)
      while (n > 9)
        if (n % 2 == 0) n /= 2;
        else n--; // This belongs to the inner if.

    switch (n) {
      case 0:
      case 1 + 1:
        int twice = 2 * n;
        return;
      default:
        throw new IllegalArgumentException();
      case 3:
    }
  }

  void resources(File file) throws IOException {
    try (Reader in = new FileReader(file)) {
      in.read();
    }
    try (Reader in = new FileReader(file); final Writer out = new StringWriter();) {
      out.write(in.read());
    } catch (final FileNotFoundException | SecurityException e) {
      throw e;
    } catch (IOException e) {
    }
    try {
      synchronized (this) { file.delete(); }
    } finally {
      new Object();
    }
  }

  void localClasses() {
    class Plain {}
    abstract strictfp class Base {}
    @SuppressWarnings("unused") final class Derived extends Base {}
  }
}
