(* The twin of Derivative.asf. *)

open Scramble

type formula =
  | Zero
  | One
  | X
  | Sin of formula
  | Cos of formula
  | Exp of formula
  | Neg of formula
  | Times of formula * formula
  | Plus of formula * formula

let neg = function Zero -> Zero | Neg f -> f | f -> Neg f
let times f g = match f, g with Zero, _ | _, Zero -> Zero | One, f | f, One -> f | _ -> Times (f, g)
let plus f g = match f, g with Zero, f | f, Zero -> f | _ -> Plus (f, g)

let rec d = function
  | Zero | One -> Zero
  | X -> One
  | Sin f -> times (Cos f) (d f)
  | Cos f -> times (neg (Sin f)) (d f)
  | Exp f -> times (Exp f) (d f)
  | Neg f -> neg (d f)
  | Times (f, g) -> plus (times (d f) g) (times f (d g))
  | Plus (f, g) -> plus (d f) (d g)

let rec random depth seed = if depth = 0 then X else node (seed mod 5) (depth - 1) (next seed)

and node choice depth seed =
  match choice with
  | 0 -> Sin (random depth seed)
  | 1 -> Cos (random depth seed)
  | 2 -> Exp (random depth seed)
  | 3 -> times (random depth seed) (random depth (seed + 1))
  | _ -> plus (random depth seed) (random depth (seed + 1))

let rec size = function
  | Sin f -> size f + 2
  | Cos f -> size f + 3
  | Exp f -> size f + 5
  | Neg f -> size f + 7
  | Times (f, g) -> size f + size g + 11
  | Plus (f, g) -> size f + size g + 13
  | _ -> 1

let rec rounds count sum =
  if count = 0 then sum else rounds (count - 1) (mix sum (size (d (d (d (d (d (d (random 3 count)))))))))

let run count = rounds count 0
let () = print_int (run (int_of_string Sys.argv.(1)))
