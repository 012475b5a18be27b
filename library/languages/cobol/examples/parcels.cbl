 CBL CICS('COBOL3,SP'),SQL,APOST
       ID DIVISION.
       PROGRAM-ID. PARCELS.
       DATE-WRITTEN. 3 MAY 1994.
      *****************************************************************
      * Shows where a parcel is. A pseudo-conversational transaction.  *
      *****************************************************************
       DATA DIVISION.
       WORKING-STORAGE SECTION.
       01  WS-RESP                PIC S9(8) COMP VALUE +0.
       01  WS-MESSAGE             PIC X(60) VALUE SPACES.
       01  WS-TODAY               PIC 9(8).
       01  WS-STATE               PIC X.
           88  DELIVERED          VALUE 'D'.
           88  UNDER-WAY          VALUES 'A' THRU 'C', X'4F'.
           COPY DFHAID.
           COPY PARCMAP REPLACING ==:MAP:== BY ==TRACK==.
           EXEC SQL INCLUDE SQLCA END-EXEC.
           EXEC SQL DECLARE SCANS CURSOR FOR
               SELECT S.DEPOT, S.STATE      -- the depot's own code
                 FROM SCAN S
                WHERE S.PARCEL = :TRACK-NUMBER AND S.STATE <> ' '
                ORDER BY S.SEEN DESC
           END-EXEC.
           EJECT
       LINKAGE SECTION.
       01  DFHCOMMAREA.
           05  FILLER PIC X OCCURS 1 TO 200 DEPENDING ON EIBCALEN.
       PROCEDURE DIVISION.
       MAINLINE SECTION.
           EXEC CICS HANDLE CONDITION MAPFAIL(NO-INPUT) END-EXEC
           IF EIBCALEN = 0 OR EIBAID = DFHCLEAR
              GO TO SEND-SCREEN.
           EXEC CICS RECEIVE MAP('TRACK') MAPSET('PARCMAP')
                INTO(TRACKI)
           END-EXEC.
           CALL 'IGZEDT4' USING WS-TODAY.
           PERFORM LOOK-UP THRU LOOK-UP-EXIT.
       SEND-SCREEN.
           MOVE FUNCTION TRIM(WS-MESSAGE) TO MESSAGEO OF TRACKO.
           EXEC CICS SEND MAP('TRACK') MAPSET('PARCMAP') FROM(TRACKO)
                LENGTH(LENGTH OF TRACKO) ERASE RESP(WS-RESP)
           END-EXEC.
           IF WS-RESP NOT = DFHRESP(NORMAL)
              EXEC CICS ABEND ABCODE('PAR1') END-EXEC.
           EXEC CICS RETURN TRANSID(EIBTRNID) END-EXEC.
           GOBACK.
      * Only CICS comes here.
       NO-INPUT.
           MOVE 'Type a parcel number' TO WS-MESSAGE.
           GO TO SEND-SCREEN.
           SKIP2
       QUERIES SECTION.
       LOOK-UP.
           EXEC SQL OPEN SCANS END-EXEC
           IF SQLCODE < 0
              MOVE 'The database is closed' TO WS-MESSAGE
              GO TO LOOK-UP-EXIT
           END-IF

      * The latest scan comes first.
           EXEC SQL
              FETCH SCANS INTO :DEPOTO, :WS-STATE
           END-EXEC
           IF SQLCODE = +100
              MOVE 'No such parcel' TO WS-MESSAGE
           ELSE
              IF DELIVERED
                 MOVE 'Delivered' TO WS-MESSAGE
              ELSE
                 STRING 'Last seen in ' DEPOTO (1:12)
                     DELIMITED BY SIZE INTO WS-MESSAGE
              END-IF
           END-IF
           EXEC SQL CLOSE SCANS END-EXEC
           .
       LOOK-UP-EXIT.
           EXIT.
