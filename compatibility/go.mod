// A module of its own, so that it sees only what any other program does.
module example.com/compatibility

go 1.26.0
