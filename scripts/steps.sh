# shellcheck shell=bash
# Sourced by the scripts that run in steps, so that each step prints its name and then its time.

step_name=
step_began=0

# Ends the current step, if there is one.
end_step() {
  [[ -z $step_name ]] || printf -- '-- %s: %d s\n' "$step_name" $((SECONDS - step_began))
  step_name=
}

# Ends the current step, and begins one with the name $1.
step() {
  end_step
  step_name=$1 step_began=$SECONDS
  printf '\n== %s\n' "$step_name"
}
