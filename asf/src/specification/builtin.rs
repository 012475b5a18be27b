//! The names that a production can give in `built-in("name")`.

macro_rules! builtins {
    ($($variant:ident = $($name:literal)|+,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Hash)]
        pub(crate) enum Builtin { $($variant,)* Unknown }

        impl Builtin {
            pub const NAMES: &[&str] = &[$($($name,)+)*];

            pub fn named(name: &str) -> Option<Builtin> {
                match name {
                    $($($name)|+ => Some(Builtin::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

builtins! {
    IntegerAdd = "integer-add",
    IntegerSubtract = "integer-subtract",
    IntegerCutOff = "integer-cut-off",
    IntegerMultiply = "integer-multiply",
    IntegerDivide = "integer-divide",
    IntegerModulo = "integer-modulo",
    IntegerPower = "integer-power",
    IntegerGcd = "integer-gcd",
    IntegerLess = "integer-less",
    IntegerLessEqual = "integer-less-equal",
    IntegerGreater = "integer-greater",
    IntegerGreaterEqual = "integer-greater-equal",
    StringConcat = "string-concat",
    StringLength = "string-length",
    StringLess = "string-less",
    StringSubstitute = "string-substitute",
    StringSplit = "string-split",
    StringJoin = "string-join",
    StringRepeat = "string-repeat",
    StringSlice = "string-slice",
    StringFind = "string-find",
    StringToCode = "string-to-code",
    CodeToString = "code-to-string",
    StringUpper = "string-upper",
    StringLower = "string-lower",
    TokenToString = "token-to-string" | "bytes-to-string",
    StringToToken = "string-to-token" | "string-to-bytes",
    BytesLength = "bytes-length",
    BytesLess = "bytes-less",
    ListLength = "list-length",
    ListElement = "list-element",
    ListSlice = "list-slice",
    CellNew = "cell-new",
    CellNamed = "cell-named",
    CellGet = "cell-get",
    CellSet = "cell-set",
    CellSwap = "cell-swap",
    Saturate = "saturate",
    Report = "report",
    Halt = "stop",
    RandomSeed = "random-seed",
    TermLess = "term-less",
    TermHash = "term-hash",
    TermLocation = "term-location",
    TermIsBracketed = "term-is-bracketed",
    TermSourceText = "term-source-text",
    TermLayoutAfter = "term-layout-after",
    SetAnnotation = "set-anno" | "set-term-anno",
    GetAnnotation = "get-anno" | "get-term-anno" | "get-lex-term-anno",
    NextId = "next-id",
    ParseBytes = "parse-bytes" | "parse-bytes-pos-info",
    ParseFile = "parse-file" | "parse-file-pos-info",
    ReadTerm = "read-term-from-file",
    Unparse = "unparse-to-bytes",
    UnparseToFile = "unparse-to-file",
    WriteTerm = "write-term-to-file",
    ReadFile = "read-bytes-from-file",
    WriteFile = "write-bytes-to-file",
    FileExists = "file-exists",
    DeleteFile = "delete-file",
    PortOpenInput = "port-open-input",
    PortOpenOutput = "port-open-output",
    PortOpenAppend = "port-open-append",
    PortOpenText = "port-open-text",
    PortOpenBuffer = "port-open-buffer",
    PortContents = "port-contents",
    PortWrite = "port-write",
    PortReadLine = "port-read-line",
    PortReadChar = "port-read-char",
    PortPeekChar = "port-peek-char",
    PortClose = "port-close",
    ExecuteCommand = "execute-command",
    ReadFromCommand = "read-from-command",
}

impl Builtin {
    pub fn uses_ports(self) -> bool {
        (Builtin::PortOpenInput..=Builtin::PortClose).contains(&self)
    }

    /// Whether two calls with equal arguments can differ in their result, or in what they do.
    pub fn has_effect(self) -> bool {
        use Builtin::*;
        self.uses_ports()
            || matches!(
                self,
                NextId
                    | CellNew
                    | CellGet
                    | CellSet
                    | CellSwap
                    | Report
                    | Halt
                    | RandomSeed
                    | FileExists
                    | DeleteFile
                    | ParseFile
                    | ReadTerm
                    | UnparseToFile
                    | WriteTerm
                    | ReadFile
                    | WriteFile
                    | ExecuteCommand
                    | ReadFromCommand
            )
    }
}
