%%
if          return IF;
then        return THEN;
else        return ELSE;
print       return PRINT;
[0-9]+      return NUMBER;
[a-z]+      return NAME;
[-+*/=,;()] return yytext[0];
[ \t\r\n]+  ;
