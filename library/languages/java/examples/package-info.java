@Deprecated
package examples;
