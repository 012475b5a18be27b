(* The twin of Closures.asf. *)

type name = Choose | N | K

type term =
  | Var of name
  | Num of int
  | Add of term * term
  | Sub of term * term
  | If_zero of term * term * term
  | Fun of name * term
  | Rec of name * name * term
  | App of term * term

type value = Number of int | Closure of name * term * env | Recursive of name * name * term * env
and env = Empty | Bind of name * value * env

let pascal =
  let row_above = App (Var Choose, Sub (Var N, Num 1)) in
  let inside = Add (App (row_above, Sub (Var K, Num 1)), App (row_above, Var K)) in
  Rec (Choose, N, Fun (K, If_zero (Var K, Num 1, If_zero (Sub (Var N, Var K), Num 1, inside))))

let integer = function Number n -> n | _ -> failwith "not a number"

let rec lookup x = function
  | Bind (y, value, env) -> if x = y then value else lookup x env
  | Empty -> failwith "unbound"

let rec eval term env =
  match term with
  | Var x -> lookup x env
  | Num n -> Number n
  | Add (a, b) -> Number (integer (eval a env) + integer (eval b env))
  | Sub (a, b) -> Number (integer (eval a env) - integer (eval b env))
  | If_zero (a, b, c) -> if integer (eval a env) = 0 then eval b env else eval c env
  | Fun (x, a) -> Closure (x, a, env)
  | Rec (f, x, a) -> Recursive (f, x, a, env)
  | App (a, b) -> apply (eval a env) (eval b env)

and apply callee value =
  match callee with
  | Closure (x, a, env) -> eval a (Bind (x, value, env))
  | Recursive (f, x, a, env) -> eval a (Bind (x, value, Bind (f, callee, env)))
  | Number _ -> failwith "not a function"

let run n = integer (eval (App (App (pascal, Num n), Num (n / 2))) Empty)
let () = print_int (run (int_of_string Sys.argv.(1)))
