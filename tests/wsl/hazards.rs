//! The features of WSL under which a step that looks safe is not, as forms for `programs` to mix into its own.
//!
//! In a form, `#` and a letter stands for a part, as there. `#X` is one of the hazard's `values`, and `#Y` one that
//! is the same throughout the form.

/// What a program needs to have one such feature.
pub struct Hazard {
    /// `#*` stands for the program. It must show the transformations where the values come from.
    pub frame: &'static str,
    pub values: &'static [&'static str],
    pub expressions: &'static [&'static str],
    pub conditions: &'static [&'static str],
    pub simple: &'static [&'static str],
    pub compound: &'static [&'static str],
}

pub const HAZARDS: &[Hazard] = &[STRINGS, SHARING, EFFECTS, PATTERNS];

/// `+` joins strings, and then obeys no law of algebra. No form lets a string double in a loop.
const STRINGS: Hazard = Hazard {
    frame: r#"<word := "w", mark := @String(input), texts := <"p", "q"> >; line := word; #*; PRINT(word, mark, line)"#,
    values: &["word", "mark", "word", "mark", r#""k""#, "texts[2]", "HEAD(texts)", "@String(#R)", "Quote"],
    expressions: &["SLENGTH(#X + #X)", "INDEX(#X, #X + #X)", "IF #X + #X = line THEN #R ELSE #N FI"],
    conditions: &["#X + #X = line", "word + mark = mark + word", "line <> word + mark", "line = mark + word"],
    simple: &[
        "line := #X + #X",
        "line := #X + line",
        "line := line + #X",
        "line := #X + (#X + #X)",
        "PRINT(#X + #X + #X)",
        "PRINT(line)",
        r#"word := "v""#,
        r#"mark := mark + "m""#,
        "word := SUBSTR(mark + word, 1, 3)",
        "<word := mark, mark := word>",
    ],
    compound: &[
        "VAR <y := #X, x := #X>: #S; PRINT(y + x, x + y + x) ENDVAR",
        "BEGIN join(#X, #X VAR line); #S WHERE PROC join(y, x VAR z) == z := y + x + z END END",
        "BEGIN line := both(#X, #X) + both(#X, #X); #S WHERE FUNCT both(y, x) == : (y + x) END END",
        r#"FOR x IN <#X, "z"> DO line := x + line; PRINT(x + x); #W OD"#,
        "map := HASH_TABLE; map.(1) := #X; map.(2) := #X; line := map.(2) + map.(1); #S",
        "x := ARRAY(2, #X); x[2] := #X; y := x; line := y[2] + x[1]; #S",
        "note.a := #X; note.b := #X; line := note.b + note.a; #S",
        "x := IF #C THEN #X ELSE #X FI; y := x ++ #X; line := y + x; #S",
        "BEGIN get(VAR y); get(VAR x); line := y + x WHERE PROC get(VAR z) == z := #X END END",
        "PUSH(texts, #X); #S; POP(y, texts); x := y; PRINT(y + x + y)",
        "line := mark + word; {line = mark + word}; #S; IF line = word + mark THEN #B ELSE #B FI",
        r#"BEGIN PRINT(MAP("twice", texts), REDUCE("both", texts))
           WHERE FUNCT twice(x) == : (x + x) END FUNCT both(y, x) == : (y + x) END END"#,
    ],
};

/// Arrays and tables are references. Each of the `values` is an array of two numbers.
const SHARING: Hazard = Hazard {
    frame: "grid := ARRAY(2, ARRAY(2, input)); own := ARRAY(2, 1); same := own; line := grid[1]; \
            map := HASH_TABLE; map.(1) := 2; twin := map; #*; PRINT(grid, own, same, line, map.(1), twin.(2))",
    values: &["own", "same", "own", "same", "line", "grid[1]"],
    expressions: &["#X[1]", "#X[1]", "#X[1] + #R", "#X[2]", "twin.(1)", "map.(1)"],
    conditions: &["#X[1] = #N", "#X[1] > #R", "#X = #X", "twin.(1) > #N", "#N IN #X"],
    simple: &[
        "#X[1] := #N",
        "#X[1] := #X[1] + 1",
        "#X[1] := #E",
        "#V := #X[1]",
        "#V := #X[1]",
        "PRINT(#X)",
        "map.(1) := #E",
        "#X[1..2] := <#R, #N>",
        "<own[1] := #N, same[1] := #R>",
        "same := #X",
        "line := ARRAY(2, #N)",
        "grid[1] := #X",
    ],
    compound: &[
        "VAR <t := #X[1]>: #X[1] := #E; #T; PRINT(t) ENDVAR",
        "VAR <e := #X>: e[1] := #E; #S ENDVAR",
        "VAR <e := <0> >: e[1] := #X; e[1][1] := #E ENDVAR",
        "a0 := #X[1]; #X[1] := #E; #V := a0 + 1",
        "#X[1] := 2; IF #X[1] = 2 THEN #B ELSE #B FI",
        "IF #X[1] > 1 THEN #M; #B ELSE #=; #B FI",
        "IF same[1] > 1 THEN own[1] := 0; #B ELSE own[1] := 0; #B FI",
        "same[1] := 2; {same[1] = 2}; #X[1] := #N; IF same[1] = 2 THEN #B ELSE #B FI",
        "IF own = line THEN {own = line}; e := own; e[1] := #E FI",
        "FOR j := 1 TO 2 STEP 1 DO d := #X[1]; #X[1] := #X[1] + j; PRINT(d) OD",
        "FOR j := 1 TO 2 STEP 1 DO e := ARRAY(2, 0); PUSH(stack, e) OD; e[1] := #E; PRINT(stack); stack := <7>",
        "FOR e IN grid DO #V := #X[1]; e[1] := #E; #W OD",
        "PUSH(stack, #X); POP(e, stack); #V := #X[1]; e[1] := #E; #S",
        "e := #X ++ < >; k := REVERSE(REVERSE(#X)); #X[1] := #E; PRINT(e, k)",
        "e := <#R> ++ #Y; e := TAIL(e); k := <HEAD(#Y)> ++ TAIL(#Y); #Y[1] := #E; PRINT(e, k)",
        "e := #Y; PUSH(e, #R); #V := #N; POP(#V, e); #Y[1] := #E; PRINT(e)",
        "VAR <e := BUTLAST(#Y)>: #Y[1] := #E; PRINT(e); #S ENDVAR",
        "k := #Y[1..2]; e := k; e[1] := #E; #S; #Y[2] := #N; PRINT(k, e)",
        "BEGIN #S; set(#X VAR own[1]); #S WHERE PROC set(x VAR v) == v := #E; PRINT(x[1]); x[1] := v + 1 END END",
        "BEGIN set(VAR same); PRINT(same) WHERE PROC set(VAR x) == x[1] := #E; #S; x := ARRAY(2, x[1]) END END",
        "VAR <e := #X>: e[1] := #E; #S; k := e ENDVAR; PRINT(k)",
        "#I := 0; {#I < 2}; WHILE #I < 2 DO #I := #I + 1; #X[1] := #I; d := #X[1] OD",
        "#I := 0; own[1] := 0; DO #I := #I + 1; same[1] := #I; IF own[1] > 1 OR #I > 2 THEN EXIT(1) FI OD",
        "BEGIN #S; set(#X, #X[1]); #S WHERE PROC set(x, v) == x[1] := v + 1; PRINT(v) END END",
        "BEGIN VAR <t := #X[1]>: set(#X); PRINT(t) ENDVAR; #S WHERE PROC set(x) == x[1] := #E END END",
        "BEGIN #V := #X[1] + bump(#X); #S WHERE FUNCT bump(x) == : x[1] := x[1] + 1; (1) END END",
        "BEGIN e := made(); k := e; k[1] := #E; PRINT(e) WHERE FUNCT made() == : (ARRAY(2, 0)) END END",
        "BEGIN e := pair(ARRAY(1, 0)); e[1][1] := #E; PRINT(e) WHERE FUNCT pair(x) == : (<x, x>) END END",
        "BEGIN e := pick(#X); #V := #X[1]; e[1] := #E WHERE FUNCT pick(x) == : (x) END END",
        "#I := 0; ACTIONS s: s == #I := #I + 1; same[1] := 1; {same[1] = 1}; own[1] := 0; CALL m END \
         m == PRINT(#I); IF same[1] = 1 AND #I < 3 THEN #I := #I + 1; CALL m ELSE CALL Z FI END ENDACTIONS",
    ],
};

/// Functions that assign `d` or print. Each of the `values` calls one.
const EFFECTS: Hazard = Hazard {
    frame: "MW_FUNCT @Next() == : d := d + 1; (d) END; \
            BEGIN #* WHERE FUNCT next() == : d := d + 2; (1) END FUNCT loud(x) == : PRINT(x); (x) END \
            BFUNCT turn?() == : d := 1 - d; (d > 0) END END",
    values: &["@Next()", "next()", "@Next()", "next()", "loud(#R)"],
    expressions: &["#X", "d + #X", "#X + d", "#X - #R", "d * #X + d", "MAX(d, #X)", "d"],
    conditions: &["#X > d", "d = #X", "turn?()", "d > 0 AND turn?()", "#X > 1 OR d = 1", "d = 1", "d > 0"],
    simple: &[
        "d := #N",
        "#V := #X + d",
        "#V := d",
        "c := d; PRINT(#X, c)",
        "<c := d, b := #X>",
        "<row[ABS(d) MOD 3 + 1] := #X, c := d>",
        "row[ABS(d) MOD 3 + 1] := #X",
        "{#X <> 1000000}",
        "PRINT(d, #X, d)",
    ],
    compound: &[
        "d := #N; IF #X > 1 THEN PRINT(d) ELSIF d > 1 THEN #B ELSE PRINT(d) FI",
        "c := d; IF turn?() THEN PRINT(c) ELSE #V := c FI",
        "c := d; VAR <t := #X>: PRINT(c, t) ENDVAR",
        "VAR <t := d>: #V := #X; PRINT(t) ENDVAR",
        "VAR <t := d, u := #X>: PRINT(t, u) ENDVAR",
        "d := 0; IF d = 1 THEN SKIP ELSIF next() = 0 THEN #B ELSIF c >= 0 THEN #B FI",
        "d := 0; IF d = 2 THEN SKIP ELSIF next() = 0 THEN #B ELSE #B FI",
        "D_IF #X < -1000000 -> #B [] TRUE -> #B FI",
        "d := 1; {d = 1}; #S; IF #C THEN #B ELSIF d = 1 THEN #B FI",
        "BEGIN show(d, #X) WHERE PROC show(x, y) == PRINT(x, y) END END",
        "BEGIN #V := late(d) WHERE FUNCT late(x) == : (#X + x) END END",
        "BEGIN #V := d + via(); #S WHERE FUNCT via() == : step(); (1) END PROC step() == d := d + 1 END END",
        r#"BEGIN d := 1; {d = 1}; PRINT(MAP("add", row), d); IF d = 1 THEN #B FI
           WHERE FUNCT add(x) == : d := d + x; (x) END END"#,
        "d := 0; WHILE #X + d < 4 AND d < 4 DO d := d + 1; PRINT(d) OD",
        "#I := 0; DO #I := #I + 1; IF #I > 2 THEN EXIT(1) ELSIF #C THEN #S; EXIT(1) ELSIF #X > 1 THEN EXIT(1) FI OD",
        "#I := 0; D_DO #X > d AND #I < 2 -> #I := #I + 1 [] #I = 0 -> #I := 1; #S OD",
        "FOR j := 1 TO MIN(#X, 2) STEP 1 DO c := d; #S OD",
        "PUSH(stack, #X); #S; POP(row[ABS(#X) MOD 3 + 1], stack)",
        "VAR <d := #N>: #V := #X; c := d ENDVAR; PRINT(d)",
        "VAR <t := #X>: t := #X; c := t ENDVAR",
        "IF #C THEN #M ELSE #= FI; IF #C THEN SKIP ELSE SKIP FI",
        "BEGIN p(#X VAR d); #S WHERE PROC p(x VAR y) == #S; y := y + x + #X END END",
        "BEGIN r(2, #X) WHERE PROC r(n, x) == PRINT(x); IF n > 0 THEN r(n - 1, x + #X) FI END END",
        "d := 2; PRINT(ARRAY(2, d + #X))",
    ],
};

/// An IFMATCH binds its pattern variables, the global `hit` or the local `part`, to items. Those are no numbers.
const PATTERNS: Hazard = Hazard {
    frame: "@New_Program(FILL Statements x := 41 ENDFILL); @Down; hit := #N; VAR <part := 5>: #* ENDVAR; PRINT(hit)",
    values: &["hit", "part"],
    expressions: &["IF hit = 1 THEN #R ELSE #N FI"],
    conditions: &["hit = 1", "hit <> 2"],
    simple: &["PRINT(hit)", "hit := #N", "kept := hit; PRINT(kept)", "PRINT(hit, FILL Statements SKIP; #S ENDFILL)"],
    compound: &[
        "#Y := #N; IFMATCH Statement x := ~?#Y THEN PRINT(#Y); #S ELSE PRINT(#Y) ENDMATCH; PRINT(#Y)",
        "kept := #Y; IFMATCH Statement x := ~?#Y THEN PRINT(kept, #Y) ENDMATCH; #Y := #N; PRINT(#Y)",
        "IF #C THEN IFMATCH Statement x := ~?#Y THEN #B ENDMATCH ELSE #B FI; PRINT(#Y)",
        "DO IFMATCH Statement x := ~?#Y THEN #S; EXIT(1) ELSE EXIT(1) ENDMATCH OD; PRINT(#Y)",
        "DO IFMATCH Statement x := ~?#Y THEN IF #C THEN EXIT(1) FI ENDMATCH; PRINT(#Y); EXIT(1) OD",
        "VAR <y := #Y>: IFMATCH Statement ~?y := ~?#Y THEN PRINT(y, #Y) ENDMATCH; PRINT(y) ENDVAR",
        "VAR <y := #Y>: IFMATCH Statement x := ~?#Y THEN PRINT(y) ENDMATCH ENDVAR",
        "BEGIN IFMATCH Statement x := ~?#Y THEN q(); #S ENDMATCH; q() WHERE PROC q() == PRINT(#Y) END END",
        "BEGIN IFMATCH Statement x := ~?#Y THEN #S ENDMATCH; q() WHERE PROC q() == PRINT(#Y) END END",
        "BEGIN p(#Y) WHERE PROC p(y) == IFMATCH Statement x := ~?#Y THEN PRINT(y, #Y) ENDMATCH END END",
        "BEGIN IFMATCH Statement x := ~?y THEN BEGIN r() WHERE PROC r() == PRINT(y) END END ENDMATCH; q() \
         WHERE PROC q() == #S END END",
        "BEGIN r(2) WHERE PROC r(n) == PRINT(#Y); \
         IFMATCH Statement x := ~?#Y THEN IF n > 0 THEN r(n - 1) FI ENDMATCH END END",
        "ACTIONS s: s == IFMATCH Statement x := ~?#Y THEN #S; CALL m ELSE CALL Z ENDMATCH END \
         m == PRINT(#Y); CALL Z END ENDACTIONS",
        "ACTIONS s: s == IFMATCH Statement x := ~?#Y THEN #S ENDMATCH; CALL m END m == PRINT(#Y); \
         CALL Z END ENDACTIONS",
        "#Y := 1; {#Y = 1}; IFMATCH Statement x := ~?#Y THEN IF #Y = 1 THEN #B ELSE #B FI ENDMATCH",
        "VAR <t := #N>: PRINT(t, FILL Statements VAR <t := 1>: PUSH(stack, t); #S; POP(a, stack) \
         ENDVAR ENDFILL) ENDVAR",
        "BEGIN q() WHERE PROC q() == PRINT(FILL Statement BEGIN q() WHERE PROC q() == #S END END ENDFILL) END END",
        "ACTIONS s: s == PRINT(FILL Statements #S; DO #S; IF #C THEN EXIT(1) FI OD; CALL s \
         ENDFILL); CALL Z END ENDACTIONS",
        "IFMATCH Statement x := ~?y THEN #S; PRINT(FILL Expression ~?y + 1 ENDFILL) ENDMATCH",
    ],
};
