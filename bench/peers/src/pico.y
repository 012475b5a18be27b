%grmtools {yacckind: Grmtools}
%start Program
%left "+"
%left "-"
%left "||"
%%
Program -> Node:
    "begin" Decls Series "end" { Node::new("program", $span, vec![$2, $3]) }
  ;

Decls -> Node:
    "declare" ";" { Node::new("decls", $span, vec![]) }
  | "declare" DeclList ";" { Node::new("decls", $span, $2) }
  ;

DeclList -> Vec<Node>:
    Decl { vec![$1] }
  | DeclList "," Decl { pushed($1, $3) }
  ;

Decl -> Node:
    Name ":" Type { Node::new("decl", $span, vec![$1, $3]) }
  ;

Type -> Node:
    "natural" { Node::new("natural", $span, vec![]) }
  | "string" { Node::new("string", $span, vec![]) }
  | "nil-type" { Node::new("nil-type", $span, vec![]) }
  ;

Series -> Node:
    { Node::new("series", $span, vec![]) }
  | Statements { Node::new("series", $span, $1) }
  ;

Statements -> Vec<Node>:
    Statement { vec![$1] }
  | Statements ";" Statement { pushed($1, $3) }
  ;

Statement -> Node:
    Name ":=" Exp { Node::new("assign", $span, vec![$1, $3]) }
  | "if" Exp "then" Series "else" Series "fi" { Node::new("if", $span, vec![$2, $4, $6]) }
  | "while" Exp "do" Series "od" { Node::new("while", $span, vec![$2, $4]) }
  ;

Exp -> Node:
    Name { $1 }
  | "NAT" { Node::new("natcon", $span, vec![]) }
  | "STR" { Node::new("strcon", $span, vec![]) }
  | Exp "+" Exp { Node::new("add", $span, vec![$1, $3]) }
  | Exp "-" Exp { Node::new("sub", $span, vec![$1, $3]) }
  | Exp "||" Exp { Node::new("conc", $span, vec![$1, $3]) }
  | "(" Exp ")" { $2 }
  ;

Name -> Node:
    "ID" { Node::new("name", $span, vec![]) }
  ;
%%
use super::{Node, pushed};
