calls <- 0
rule <- function(history, last = 3) {
  calls <<- calls + 1
  if (calls == last) stop("no whales") else 10 * calls
}
