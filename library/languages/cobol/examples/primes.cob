>>SOURCE FORMAT IS FREE
identification division.
program-id. primes.
data division.
working-storage section.
01 candidate binary-long.
01 verdict   pic x.
procedure division.
    perform varying candidate from 2 by 1 until candidate > 30
        call "is-prime" using by content candidate by reference verdict
        if verdict = "y" display candidate end-if
    end-perform
    goback.

program-id. is-prime.
data division.
working-storage section.
01 divisor binary-long.
linkage section.
01 n      binary-long.
01 answer pic x.
procedure division using n, answer.
    move "y" to answer.
    move 1 to divisor.
try-next.
    add 1 to divisor.
    if divisor ** 2 > n go to finished.  *> no larger one can be the first
    if function mod(n, divisor) not = 0 go to try-next.
    move "n" to answer.
finished.
    goback.
end program is-prime.
end program primes.
