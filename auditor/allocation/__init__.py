"""Who gets the next page: the automata, the schedulers and the policies. No I/O."""
