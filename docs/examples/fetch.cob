      *> Fetches a password, and runs a query with it. Build with:
      *>     cobc -x -fstatic-call fetch.cob $(pkg-config --libs bursar)
       IDENTIFICATION DIVISION.
       PROGRAM-ID. FETCH-PASSWORD.
       DATA DIVISION.
       WORKING-STORAGE SECTION.
       01 SECRET-NAME   PIC X(32) VALUE Z"db/payroll".
       01 SECRET-VALUE  PIC X(256).
      *> These two are size_t.
       01 SECRET-ROOM   USAGE BINARY-C-LONG UNSIGNED VALUE 256.
       01 SECRET-SIZE   USAGE BINARY-C-LONG UNSIGNED.
       01 FETCH-STATUS  USAGE BINARY-LONG.
       PROCEDURE DIVISION.
           CALL "bursar_read" USING
               BY REFERENCE SECRET-NAME SECRET-VALUE
               BY VALUE SIZE AUTO SECRET-ROOM
               BY REFERENCE SECRET-SIZE
               RETURNING FETCH-STATUS
           IF FETCH-STATUS NOT = 0
               DISPLAY "no password: status " FETCH-STATUS UPON SYSERR
               STOP RUN RETURNING FETCH-STATUS
           END-IF
           SET ENVIRONMENT "PGPASSWORD" TO SECRET-VALUE(1:SECRET-SIZE)
           MOVE LOW-VALUES TO SECRET-VALUE
           CALL "SYSTEM" USING "psql -XAtc 'select current_user'"
           IF RETURN-CODE NOT = 0
               STOP RUN RETURNING 1
           END-IF
           STOP RUN.
