/* Sums with conditions, as an input for `meta-env import`. */
%token NUMBER NAME IF THEN ELSE PRINT
%left '+' '-'
%left '*' '/'
%right NEGATE
%expect 1
%%
program: %empty | program statement ;

statement: NAME '=' expression ';'
         | PRINT expressions ';'
         | IF expression THEN statement
         | IF expression THEN statement ELSE statement ;

expressions: expression | expressions ',' expression ;

expression: NUMBER | NAME | '(' expression ')'
          | expression '+' expression | expression '-' expression
          | expression '*' expression | expression '/' expression
          | '-' expression %prec NEGATE ;
