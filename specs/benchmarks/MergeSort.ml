(* The twin of MergeSort.asf. *)

open Scramble

let rec random count seed = if count = 0 then [] else seed :: random (count - 1) (next seed)
let rec deal row row1 row2 = match row with [] -> row1, row2 | n :: row -> deal row row2 (n :: row1)

(* Without the type, <= would be the slow polymorphic comparison. *)
let rec merge (left : int list) right =
  match left, right with
  | [], row | row, [] -> row
  | m :: row1, n :: row2 -> if m <= n then m :: merge row1 right else n :: merge left row2

let rec sort = function
  | m :: n :: row ->
    let row1, row2 = deal row [ m ] [ n ] in
    merge (sort row1) (sort row2)
  | row -> row

let rec checksum sum = function [] -> sum | n :: row -> checksum (mix sum n) row
let rec rounds count sum = if count = 0 then sum else rounds (count - 1) (checksum sum (sort (random 1000 count)))
let run count = rounds count 0
let () = print_int (run (int_of_string Sys.argv.(1)))
