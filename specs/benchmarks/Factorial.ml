(* The twin of Factorial.asf. *)

open Scramble

type binary = One | O of binary | I of binary

let rec succ = function One -> O One | O a -> I a | I a -> O (succ a)

let rec add a b =
  match a, b with
  | One, b -> succ b
  | O a, One -> I a
  | O a, O b -> O (add a b)
  | O a, I b -> I (add a b)
  | I a, One -> O (succ a)
  | I a, O b -> I (add a b)
  | I a, I b -> O (carry a b)

and carry a b =
  match a, b with
  | One, b -> succ (succ b)
  | O a, One -> O (succ a)
  | O a, O b -> I (add a b)
  | O a, I b -> O (carry a b)
  | I a, One -> I (succ a)
  | I a, O b -> O (carry a b)
  | I a, I b -> I (carry a b)

let rec times a b = match a with One -> b | O a -> O (times a b) | I a -> add b (O (times a b))
let rec product count a b = if count = 0 then b else product (count - 1) (succ a) (times a b)

let rec checksum sum = function
  | One -> mix sum 1
  | O a -> checksum (mix sum 0) a
  | I a -> checksum (mix sum 1) a

let run count = checksum 0 (product count One One)
let () = print_int (run (int_of_string Sys.argv.(1)))
