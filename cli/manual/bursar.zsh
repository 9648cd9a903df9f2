#compdef bursar
# Completion of bursar(1) for zsh. It runs nothing, and so never asks the vault for names.

# command;option;what completes its value;summary
local table=$(cat <<'TABLE'
@COMPLETIONS@
TABLE
)
local before="${words[2,CURRENT-1]} " row name option completer summary command action
local -a specs offers
local -A next
before=${${before# }#help }

for row in ${(f)table}; do
    IFS=';' read -r name option completer summary <<<$row
    if [[ $before == "$name "* ]]; then
        [[ $name == $command ]] || { command=$name; specs=() }
        case $completer in
        files) action=_files ;;
        users) action=_users ;;
        text) action='()' ;;
        *) action="(${completer//|/ })" ;;
        esac
        if [[ -n $option ]]; then
            specs+=("*$option${completer:+=}[${summary//]/\\]}]${completer:+:value:$action}")
        elif [[ -n $completer ]]; then
            specs+=("*:argument:$action")
        fi
    elif [[ -z $option && $name == "$before"* ]]; then
        name=${name#$before}
        if [[ $name == *' '* ]]; then
            next[${name%% *}]+="${next[${name%% *}]:+, }${name#* }"
        else
            next[$name]=$summary
        fi
    fi
done

if [[ $before == *' -- '* ]]; then
    compset -N --
    _normal
elif (($#next > 0)) && [[ $PREFIX != -* ]]; then
    for name summary in ${(kv)next}; do offers+=("$name:$summary"); done
    _describe command offers
elif [[ -n $command ]]; then
    # The command's last word takes the place of the program's name.
    compset -n $((${words[(i)${command##* }]}))
    _arguments $specs
else
    _arguments '--help[list the commands]' '--version[show the version]'
fi
