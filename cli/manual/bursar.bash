# shellcheck shell=bash
# Completion of bursar(1) for bash. It runs nothing, and so never asks the vault for names.

# command;option;what completes its value;summary
_bursar_table() {
    cat <<'TABLE'
@COMPLETIONS@
TABLE
}

# _bursar_offer files|users|text|CHOICE|CHOICE... TYPED
_bursar_offer() {
    case $1 in
    files) compopt -o default 2>/dev/null ;;
    users) mapfile -t COMPREPLY < <(compgen -u -- "$2") ;;
    text | '') ;;
    *) mapfile -t COMPREPLY < <(compgen -W "${1//|/ }" -- "$2") ;;
    esac
    return 0
}

_bursar() {
    local typed=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    local before="${COMP_WORDS[*]:1:COMP_CWORD-1} " name option completer command='' options=''
    local -A next=() completers=()
    COMPREPLY=()
    before=${before# } before=${before#help }

    # bash makes three words of --kind=key.
    [[ $previous != = ]] || previous=${COMP_WORDS[COMP_CWORD - 2]}
    [[ $typed != = ]] || typed=

    while IFS=';' read -r name option completer _; do
        if [[ $before == "$name "* ]]; then
            [[ $name == "$command" ]] || command=$name options=''
            completers[${option:-arguments}]=$completer
            options+="|$option"
        elif [[ $name == "$before"* ]]; then
            name=${name#"$before"}
            next[${name%% *}]=1
        fi
    done < <(_bursar_table)

    if [[ $before == *' -- '* ]]; then
        compopt -o default -o bashdefault 2>/dev/null
    elif [[ $previous == --* && -n ${completers[$previous]:-} ]]; then
        _bursar_offer "${completers[$previous]}" "$typed"
    elif [[ $typed == -* ]]; then
        _bursar_offer "${options:---help|--version}" "$typed"
    elif ((${#next[@]} > 0)); then
        _bursar_offer "|${!next[*]}" "$typed"
    else
        _bursar_offer "${completers[arguments]:-}" "$typed"
    fi
    return 0
}

complete -F _bursar bursar
