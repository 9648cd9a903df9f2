#include "admin/answers.h"

status put_answer(buffer *request, login *l, record puzzle, error *err)
{
    SECRET(answer);
    TRY(card_solve(login_card(l), record_bytes(puzzle, "unlock_key"),
                   (unlock_scheme)record_int(puzzle, "scheme", 0), record_bytes(puzzle, "puzzle"),
                   &answer, err));
    put_bytes(request, "answer", buffer_span(&answer));
    return STATUS_OK;
}

/* A slot may be for a card that the custodian had before, so one answer is enough. */
status put_answers(buffer *request, login *l, error *err)
{
    SECRET(answers);
    record reply;
    field puzzle;
    FRAME(asking, "unlock.puzzles");
    TRY(login_call(l, &asking, &reply, err));

    status result = STATUS_OK;
    for (record rest = record_inner(reply, "puzzles"); record_next(&rest, &puzzle);) {
        SECRET(one);
        put_int(&one, "slot", record_int(puzzle.inner, "slot", 0));
        result = put_answer(&one, l, puzzle.inner, err);
        TRY(buffer_check(&one, err));
        if (result == STATUS_OK)
            put_record(&answers, "", record_of(&one));
    }
    TRY(buffer_check(&answers, err));
    if (result != STATUS_OK && answers.size == 0) {
        error_prefix(err, "this card opens no keyslot of %s", login_account(l));
        return result;
    }
    put_list(request, "answers", record_of(&answers));
    return STATUS_OK;
}
