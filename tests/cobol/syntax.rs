//! What the COBOL grammar reads, and how it groups it.

use crate::project::Project;

const HEADER: &str = "ID DIVISION. PROGRAM-ID. T.\n";

/// `reprint` fails on a text that has no reading, or several.
#[track_caller]
fn reads(text: &str) {
    let project = Project::new(&[("t.cbl", text)]);
    assert_eq!(project.run(&["run", "reprint", "t.cbl"]).ok(), text);
}

/// Each line of `statements` is a sentence, and a branch of an IF.
#[track_caller]
fn reads_statements(statements: &str) {
    let sentences: String =
        statements.lines().map(|line| format!("{line}.\nIF A {line} ELSE {line} END-IF.\n")).collect();
    reads(&format!("{HEADER}PROCEDURE DIVISION.\n{sentences}"));
}

#[test]
fn operands_and_conditions() {
    reads_statements(
        r#"MOVE A OF B IN C (I, J + 1) (K: LENGTH OF D - 1) TO E(1:), F (I -1; 2)
        MOVE ALL '*' TO A MOVE X'0D25' TO B MOVE 'it''s' TO C MOVE -.5 TO X MOVE 1,5 TO N MOVE -,5 TO Z
        move function upper-case(function trim(a trailing))(1:3) to b
        COMPUTE A ROUNDED, B = -C ** 2 / (D+1) * - E - 1.5E-3 + FUNCTION RANDOM
        COMPUTE A = FUNCTION MAX(B * C, (D + 1) / 2, -3, 4 (E)) + FUNCTION SUM(T(ALL, 1)) + FUNCTION MIN(FUNCTION PI, (A))
        DISPLAY 'a'B"c" WS-D'e' COL DEFAULT :TAG:-F UPON CONSOLE WITH NO ADVANCING
        IF A IS NOT GREATER THAN OR EQUAL TO B AND NOT < C OR D OR IS EQUAL (E) THEN CONTINUE END-IF
        IF ((A + 1) * 2>=(B)) AND (C NOT NUMERIC OR (D)) AND E IS MY-CLASS AND F NOT= ALL '_' GOBACK END-IF
        IF A = ('X' OR 'Y') OR NOT > (1 AND 2) AND B ZERO AND RESP = DFHRESP(ERROR) AND ADDRESS OF C = NULL GOBACK END-IF
        EVALUATE A + 1 ALSO TRUE WHEN NOT 1 THRU 5 ALSO B = C WHEN ANY ALSO FALSE EXIT WHEN OTHER END-EVALUATE"#,
    );
}

#[test]
fn verbs() {
    reads_statements(
        r#"ADD 1 2 TO A GIVING B ROUNDED C ON SIZE ERROR EXIT NOT ON SIZE ERROR ADD CORR D TO E END-ADD END-ADD
        SUBTRACT A B FROM C MULTIPLY 2 BY D DIVIDE A INTO B GIVING C REMAINDER D
        STRING A B DELIMITED BY SIZE C DELIMITED ' ' INTO D WITH POINTER P ON OVERFLOW GOBACK END-STRING
        UNSTRING A DELIMITED BY ALL SPACE OR ',' INTO B DELIMITER IN C COUNT D E POINTER P TALLYING IN N
        INSPECT A TALLYING N FOR ALL 'a' 'b' BEFORE '.' M FOR CHARACTERS REPLACING FIRST 'a' BY B ALL C BY ZERO
        INSPECT FUNCTION REVERSE(A) TALLYING N FOR LEADING SPACES INSPECT B CONVERTING 'ab' TO 'AB' AFTER INITIAL C
        SET A B TO TRUE SET I UP BY 1 SET ADDRESS OF C TO NULL SET S TO ON T TO OFF SET P TO ENTRY 'E'
        INITIALIZE A B REPLACING NUMERIC DATA BY 0 ALPHANUMERIC BY SPACE INITIALIZE C ALL TO VALUE THEN TO DEFAULT
        ACCEPT A FROM DATE YYYYMMDD ACCEPT B FROM SYSIN ACCEPT Q MESSAGE COUNT DISPLAY 'a' LINE 2 COL 3
        OPEN INPUT A WITH NO REWIND B I-O C CLOSE A REEL FOR REMOVAL B WITH LOCK
        READ F NEXT RECORD INTO A KEY IS B INVALID KEY GOBACK NOT INVALID WRITE R FROM A AFTER PAGE END-READ
        WRITE R OF F BEFORE ADVANCING 2 LINES AT EOP GOBACK NOT AT END-OF-PAGE EXIT END-WRITE
        START F KEY IS NOT LESS THAN K REWRITE R FROM A DELETE F RECORD
        SORT S ON ASCENDING KEY A B DESCENDING C WITH DUPLICATES INPUT PROCEDURE IS P THRU Q GIVING F
        MERGE S ASCENDING A COLLATING SEQUENCE E USING F G OUTPUT PROCEDURE 100 RELEASE R RETURN S END EXIT END-RETURN
        SEARCH ALL T AT END GOBACK WHEN K (I) = 1 AND L (I) NEXT SENTENCE END-SEARCH
        PERFORM P OF S THRU 20 WITH TEST AFTER VARYING I FROM 1 BY -1 UNTIL I < 0 AFTER J FROM I BY 1 UNTIL B
        PERFORM N (1) TIMES PERFORM P 3 TIMES EXIT PERFORM CYCLE END-PERFORM PERFORM UNTIL EXIT EXIT PERFORM END-PERFORM
        ALTER P TO PROCEED TO Q R TO S GO P Q IN S DEPENDING I EXIT PARAGRAPH
        CALL 'P' USING A BY CONTENT LENGTH OF B VALUE 1 OMITTED RETURNING C ON EXCEPTION CANCEL 'P' END-CALL
        ENTRY 'DLITCBL' USING PCB-1, PCB-2 STOP 'wait' STOP RUN
        XML GENERATE A FROM B COUNT IN N WITH XML-DECLARATION NAME OF C IS 'c' SUPPRESS D WHEN ZERO END-XML
        XML PARSE A WITH ENCODING 1208 RETURNING NATIONAL PROCESSING PROCEDURE P ON EXCEPTION GOBACK END-XML
        JSON GENERATE A FROM B COUNT N NAME B IS OMITTED JSON PARSE A INTO B WITH DETAIL NOT ON EXCEPTION EXIT END-JSON
        INITIATE R GENERATE D OF R TERMINATE R ENABLE INPUT TERMINAL Q WITH KEY 'k' SEND Q FROM A WITH EGI PURGE Q
        RECEIVE Q MESSAGE INTO A NO DATA GOBACK WITH DATA DISPLAY A END-RECEIVE"#,
    );
}

#[test]
fn forms_of_later_compilers() {
    reads_statements(
        r#"IF A NUMERIC AND POSITIVE OR B IS DBCS GOBACK END-IF EVALUATE A WHEN NOT NUMERIC EXIT END-EVALUATE
        COMPUTE TRANSFORM EQUAL TO LENGTH(A_) + SIGN(B) + FUNCTION MAX(1.5,2.5) SORT T (I) ASCENDING K
        JSON GENERATE A FROM B CONVERTING C TO JSON BOOLEAN USING 'y' INDICATING D IS JSON NULL USING 'n' IN E END-JSON
        CALL STATIC 'P' RETURNING OMITTED DISPLAY A NO ADVANCING UPON B SET LAST EXCEPTION TO OFF
        DELETE FILE F G REWRITE FILE F FROM A ALLOCATE A INITIALIZED TO ALL '*'
        EXIT PROGRAM RETURNING 1 STOP RUN WITH ERROR STATUS 2"#,
    );
}

#[test]
fn embedded_commands() {
    reads_statements(
        r#"Exec CICS Read File('F') Into(A OF B) Length(LENGTH OF A) RIDFLD (K(1:2)) KEYLENGTH(+8) End-Exec
        EXEC SQL SELECT T.*, A||B, C-1, X'00', 'end-exec.' INTO :A:A-NULL, :B.C FROM T WHERE D <= ?; END-EXEC
        EXEC DLI GU USING PCB(1) SEGMENT(ROOT) WHERE (K >= A) END-EXEC
        COPY 'STEPS' OF LIB SUPPRESS REPLACING ==(X)== BY ==A = '==' B. C== D OF E BY 1 LEADING ==F== BY ====. EXIT"#,
    );
    reads(&format!("{HEADER}PROCEDURE DIVISION. EXEC SQL OPEN C -- or not\n/* it's\nEND-EXEC */ END-EXEC."));
    reads(&format!("{HEADER}PROCEDURE DIVISION. COPY A REPLACING ==B *> it's ==\nC== BY ==D==."));
}

#[test]
fn entries() {
    reads(&format!(
        r#"{HEADER}ENVIRONMENT DIVISION. CONFIGURATION SECTION. SOURCE-COMPUTER. IBM-Z.15. OBJECT-COMPUTER.
        SPECIAL-NAMES. C01 IS TOP-LINE, CLASS HEX IS X'00' THRU 'F' DECIMAL-POINT IS COMMA.
        INPUT-OUTPUT SECTION. FILE-CONTROL. COPY selects.cpy. SELECT OPTIONAL F ASSIGN TO UT-S-F FILE STATUS IS S.
        DATA DIVISION. FILE SECTION.
        FD F RECORDING MODE F BLOCK 0 RECORDS DATA RECORD IS R. 01 R COPY R. SD S COPY S.
        WORKING-STORAGE SECTION.
        1 A IS GLOBAL. 5 PIC $$,$$9.99CR BLANK WHEN ZERO. 5 FILLER; PICTURE IS 9,9,. 5 B pic s9(4)v99 comp-3 value -1.5.
        5 C PIC 999.. 5 D REDEFINES C PIC .99 SIGN TRAILING SEPARATE CHARACTER JUST RIGHT SYNC.
        5 T OCCURS 1 TO 9 TIMES DEPENDING ON N ASCENDING KEY IS K L INDEXED BY I J USAGE IS POINTER.
        88 E VALUES ARE 1 THRU 3, 'a' ALL 'b' LOW-VALUES WHEN SET TO FALSE IS 0. 66 G RENAMES B OF A THRU C.
        01 H USAGE SQL TYPE IS CLOB(1M). EXEC SQL INCLUDE SQLCA END-EXEC 77 I PIC X 77 J PIC X VALUE 'j'
        88 K VALUE .01, .11. 01 L PIC U BYTE-LENGTH 8 EXTERNAL AS 'l'. 01 M COPY M. VALUE 1.
        01 N SQL TYPE IS TABLE LIKE T AS LOCATOR. 01 O SQL TYPE IS RESULT-SET-LOCATOR VARYING. 01 P CONSTANT 8.
        LOCAL-STORAGE SECTION. LINKAGE SECTION. COPY L. .
        COMMUNICATION SECTION. CD Q FOR INITIAL INPUT END KEY IS K.
        REPORT SECTION. RD R PAGE LIMIT 60. 01 TYPE DETAIL LINE PLUS 1. 02 COLUMN 1 PIC Z(3).ZZ SOURCE T (1).
        SCREEN SECTION. 01 S BLANK SCREEN FOREGROUND-COLOR 7.
        PROCEDURE DIVISION USING BY VALUE A RETURNING B. DECLARATIVES.
        D SECTION 10. USE GLOBAL AFTER STANDARD ERROR PROCEDURE ON I-O. E SECTION. USE BEFORE REPORTING L.
        F SECTION. USE AFTER STANDARD ENDING REEL LABEL PROCEDURE ON F.
        END DECLARATIVES. 00 SECTION. 01. 1-A. GO TO."#
    ));
}

#[test]
fn missing_full_stops() {
    reads(
        "PROGRAM-ID T PROCEDURE DIVISION. P. COPY A. Q. IF A EXIT END-IF R. EXIT S. EXEC SQL X END-EXEC U. ADD 1 TO N",
    );
    reads(
        "PROGRAM-ID. T. PROCEDURE DIVISION. IF A GOBACK END-IF END PROGRAM T PROGRAM-ID. U. PROCEDURE DIVISION. GOBACK",
    );
    reads(
        "PROGRAM-ID. T.. ENVIRONMENT DIVISION. OBJECT-COMPUTER. Z SPECIAL-NAMES. C01 IS TOP-LINE
        DATA DIVISION. WORKING-STORAGE SECTION. COPY A COPY B IN L 01 C 05 D OCCURS 5 10 E PIC X
        PROCEDURE DIVISION. COPY F MOVE 1 TO N. P. COPY 'G' Q. GOBACK.",
    );
}

#[test]
fn programs_end_where_they_say_or_with_the_file() {
    let program = |name: &str| format!("ID DIVISION. PROGRAM-ID. {name}. ENVIRONMENT DIVISION.\n");
    reads(&format!("{}END PROGRAM T.\n{}END PROGRAM U.", program("T"), program("U")));
    reads(&format!("{}{}END PROGRAM U.\n{}", program("T"), program("U"), program("V")));
}

#[test]
fn lines_for_the_listing_and_the_compiler() {
    reads(
        "PROCESS CICS,NODYNAM
000100 CBL APOST
           TITLE  'The start'.
       $SET NOBOUND
       IDENTIFICATION DIVISION.
       PROGRAM-ID.
           T IS RECURSIVE.
       AUTHOR.
           O'HARA OF THE DATA DIVISION.

      * and then
           PROCEDURE DIVISION.
       EJECT
       DATE-COMPILED. 1/2/99.
       COPY NOTICE.
       REMARKS
               COPY MASTER.
           TITLE 'The work'
       PROCEDURE DIVISION.
           EJECT.
           MOVE SKIP1-A TO
           SKIP3
               EJECTED *> it's done
      /
      D    DISPLAY 'here'
           *CONTROL NOLIST
       >>CALLINTERFACE DLL
       >> IF A DEFINED
           GOBACK
       >>END-IF
           .",
    );
}

/// The end of each statement shows in where `add-end-if` puts the END-words.
#[test]
fn a_phrase_belongs_to_the_nearest_statement_that_can_take_it() {
    let cases = [
        ("IF A IF B EXIT ELSE GOBACK", "IF A IF B EXIT ELSE GOBACK END-IF END-IF"),
        ("IF A IF B EXIT END-IF GOBACK", "IF A IF B EXIT END-IF GOBACK END-IF"),
        (
            "IF A READ F END IF B EXIT ELSE EXIT ELSE EXIT",
            "IF A READ F END IF B EXIT ELSE EXIT END-IF END-READ ELSE EXIT END-IF",
        ),
        ("READ F AT END IF A ADD 1 TO N NOT AT END EXIT", "READ F AT END IF A ADD 1 TO N END-IF NOT AT END EXIT"),
        (
            "ADD 1 TO N SIZE ERROR IF A ADD 1 TO M NOT SIZE ERROR EXIT END-ADD",
            "ADD 1 TO N SIZE ERROR IF A ADD 1 TO M NOT SIZE ERROR EXIT END-ADD END-IF",
        ),
        (
            "COMPUTE N = 1 SIZE ERROR IF A ADD 1 TO M END-COMPUTE",
            "COMPUTE N = 1 SIZE ERROR IF A ADD 1 TO M END-IF END-COMPUTE",
        ),
        (
            "EVALUATE N WHEN 1 IF A SEARCH T WHEN B EXIT WHEN C EXIT ELSE EXIT WHEN 2 EXIT",
            "EVALUATE N WHEN 1 IF A SEARCH T WHEN B EXIT WHEN C EXIT END-SEARCH ELSE EXIT END-IF WHEN 2 EXIT",
        ),
        ("PERFORM 2 TIMES IF A GOBACK END-PERFORM", "PERFORM 2 TIMES IF A GOBACK END-IF END-PERFORM"),
    ];
    let program = |sentences: Vec<&str>| format!("{HEADER}PROCEDURE DIVISION.\n{}.", sentences.join(".\n"));
    let (before, after) = cases.into_iter().unzip();
    let closed = Project::new(&[("t.cbl", &program(before))]).run(&["run", "add-end-if", "t.cbl"]);
    assert_eq!(
        closed.ok().split_whitespace().collect::<Vec<_>>(),
        program(after).split_whitespace().collect::<Vec<_>>()
    );
}

#[test]
fn a_syntax_error_points_into_the_cards() {
    let text = "000100 PROGRAM-ID. T.\n000200 PROCEDURE DIVISION.\n000300     MOVE 1 TOO N.\n";
    Project::new(&[("t.cbl", text)]).run(&["run", "renovate", "t.cbl"]).says(1, &["t.cbl:3:19", "unexpected `TOO`"]);
}

#[test]
fn a_reserved_word_in_the_place_of_a_name_is_the_error() {
    let project = Project::new(&[("t.cbl", "       PROGRAM-ID. T. PROCEDURE DIVISION. MOVE 1 TO A,1X,DATA.\n")]);
    project.run(&["run", "reprint", "t.cbl"]).says(1, &["unexpected `DATA`"]);
}
