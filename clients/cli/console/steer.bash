# shellcheck shell=bash
# Bash completion for steer. `steer --complete WORD...` prints the candidates for the last word, one on each line, and
# nothing where a file is meant. They are a job's own text, so they are only ever quoted, and never evaluated.
_steer() {
  local line=${COMP_LINE:0:COMP_POINT} words candidate
  # Bash also breaks words at : and =, which points and assignments have.
  # shellcheck disable=SC2162 # a backslash does quote here
  read -a words <<<"$line"
  [[ $line == *[^\\][[:space:]] ]] && words+=("")
  local word=${words[-1]} typed=
  COMPREPLY=()
  if [[ $word == *=@* ]]; then
    while IFS= read -r candidate; do
      [[ -d $candidate ]] && candidate+=/ && compopt -o nospace 2>/dev/null
      printf -v candidate @%q "$candidate" # Bash keeps the @ in the word that it replaces
      COMPREPLY+=("$candidate")
    done < <(compgen -f -- "${word#*=@}")
    return
  fi
  [[ $word == *[:=]* ]] && typed=${word%"${word##*[:=]}"}
  while IFS= read -r candidate; do
    [[ $candidate == *= ]] && compopt -o nospace 2>/dev/null
    printf -v candidate %q "${candidate#"$typed"}"
    COMPREPLY+=("$candidate")
  done < <("${words[0]/#\~/$HOME}" --complete "${words[@]:1}" 2>/dev/null)
}
complete -o default -F _steer steer
