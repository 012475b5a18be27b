/** Every form of literal, identifier and layout. */
package examples;

class Tokens {
  long[] integers = {0, 7, 1_000__000, 017, 0_7, 0xCAFE_babe, 0X1fL, 0b1010_0101, 0B1l};
  double[] decimals = {1., 1.5, .5, 1_0.2_5e1_0, 1.e-3f, .5E+3D, 1e3, 09.5, 1f, 2d};
  double[] hexadecimals = {0x1p3, 0x1.p-3f, 0x.8P+1, 0xA_B.c_dp0D};
  char[] characters = {'a', '"', '\'', '\\', '\n', '\0', '\12', '\77', '\377', 'é', '\u00e9', '\uu2603'};
  String[] strings = {"", "'\"\b\t\f\r", "/* no comment */ // nor this", "\1234 \400 \\u"};
  char[] backslashes = {'\u005c\u005c', '\u005C\', '\u005cn'};
  Object[] words = {true, false, null};

  int größe, 数, $cash_1, \u03c0r2, classes, iffy, newInt, nullable;

  /***/ /* A comment /* does not nest, // and may hold * or **/ int after;

} // The file ends in this comment.