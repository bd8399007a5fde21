average <- NULL

# A share of a running average of the estimates.
smoothed <- function(history, rate = 0.01) {
  if (nrow(history$surveys) == 0) return(0)
  latest <- tail(history$surveys$estimate, 1)
  if (is.null(average)) average <<- latest
  average <<- (average + latest) / 2
  min(history$need, rate * average)
}
