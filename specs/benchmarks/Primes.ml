(* The twin of Primes.asf. *)

open Scramble

type peano = Zero | Succ of peano

let rec from n count = if count = 0 then [] else n :: from (Succ n) (count - 1)

let rec divides d k n =
  match k, n with
  | Zero, Zero -> true
  | Succ _, Zero -> false
  | Zero, Succ _ -> divides d d n
  | Succ k, Succ n -> divides d k n

let rec strike d = function
  | [] -> []
  | n :: row -> if divides d d n then strike d row else n :: strike d row

let rec sieve = function [] -> [] | n :: row -> n :: sieve (strike n row)
let rec value = function Zero -> 0 | Succ n -> value n + 1
let rec checksum sum = function [] -> sum | n :: row -> checksum (mix sum (value n)) row
let run count = checksum 0 (sieve (from (Succ (Succ Zero)) count))
let () = print_int (run (int_of_string Sys.argv.(1)))
