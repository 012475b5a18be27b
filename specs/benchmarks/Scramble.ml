(* The twin of Scramble.asf. *)

let next seed = seed * 48271 mod 2147483647
let mix sum n = (sum * 31 + n) mod 1000000007
