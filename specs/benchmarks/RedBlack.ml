(* The twin of RedBlack.asf. *)

open Scramble

type tree = Leaf | Red of tree * int * tree | Black of tree * int * tree

let balance left key right =
  match left, key, right with
  | Red (Red (a, x, b), y, c), z, d
  | Red (a, x, Red (b, y, c)), z, d
  | a, x, Red (Red (b, y, c), z, d)
  | a, x, Red (b, y, Red (c, z, d)) -> Red (Black (a, x, b), y, Black (c, z, d))
  | a, x, b -> Black (a, x, b)

let rec insert x = function
  | Leaf -> Red (Leaf, x, Leaf)
  | Red (a, y, b) -> if x < y then Red (insert x a, y, b) else Red (a, y, insert x b)
  | Black (a, y, b) -> if x < y then balance (insert x a) y b else balance a y (insert x b)

let blacken = function Red (a, x, b) -> Black (a, x, b) | a -> a
let rec grow count x a = if count = 0 then a else grow (count - 1) (next x) (blacken (insert x a))

let rec checksum sum depth = function
  | Leaf -> mix sum depth
  | Red (a, x, b) | Black (a, x, b) -> checksum (mix (checksum sum (depth + 1) a) x) (depth + 1) b

let run count = checksum 0 0 (grow count 1 Leaf)
let () = print_int (run (int_of_string Sys.argv.(1)))
