# Asks an R function for limits, by the line protocol of protocol.py. Each reset empties the global environment and
# runs the user's file in it, so nothing here lives there. The first reset brings the file's text, as Unicode code
# points, and the marker that comes before each reply.
local(envir = new.env(parent = baseenv()), {
  options(warn = 1, keep.source = TRUE)
  if (!l10n_info()[["UTF-8"]]) suppressWarnings(Sys.setlocale("LC_CTYPE", "C.UTF-8"))
  untraced_file <- file
  home <- getwd()
  attached <- search()
  settings <- options()
  marker <- code <- rule <- parameters <- opened <- NULL

  # The reply to a reset lists what the file read, such as helpers whose names it worked out.
  note <- function(path, mode) {
    if (is.character(path) && !grepl("[wa]", mode)) opened <<- c(opened, normalizePath(path, "/", FALSE))
  }
  for (name in c("file", "gzfile")) {
    suppressMessages(trace(name, bquote(.(note)(description, open)), print = FALSE, where = baseenv()))
  }

  value_of <- function(line) {
    if (!nzchar(line)) return(numeric())
    if (startsWith(line, '"')) {
      return(scan(text = line, what = "", sep = " ", quote = '"', na.strings = character(), quiet = TRUE))
    }
    words <- strsplit(line, " ", fixed = TRUE)[[1]]
    if (words[1] %in% c("TRUE", "FALSE")) words == "TRUE" else as.numeric(words)
  }

  # The entries whose names start with `prefix`, without it.
  under <- function(values, prefix) {
    chosen <- values[startsWith(names(values), prefix)]
    names(chosen) <- substring(names(chosen), nchar(prefix) + 1)
    chosen
  }

  # The input is open only while a message is read, since a rule may close all connections. Nothing is lost by that:
  # the next message is not sent before the reply.
  read_message <- function() {
    input <- untraced_file("stdin", "r")
    on.exit(close(input))
    heading <- readLines(input, 1)
    if (!length(heading)) return(NULL)
    heading <- strsplit(heading, " ", fixed = TRUE)[[1]]
    lines <- readLines(input, 2 * as.integer(heading[2]), encoding = "UTF-8")
    values <- lapply(lines[c(FALSE, TRUE)], value_of)
    names(values) <- sub(" .*", "", lines[c(TRUE, FALSE)])
    list(verb = heading[1], values = values)
  }

  parse_file <- function(name, code_points) {
    lines <- strsplit(intToUtf8(code_points), "\r\n?|\n")[[1]]
    parse(text = lines, srcfile = srcfilecopy(name, lines), encoding = "UTF-8")
  }

  reset <- function(values) {
    if (is.null(marker)) {
      marker <<- values[["marker"]]
      code <<- parse_file(values[["file"]], values[["code_points"]])
    }
    rm(list = ls(globalenv(), all.names = TRUE), envir = globalenv())
    for (name in grep("^package:", setdiff(search(), attached), value = TRUE, invert = TRUE)) {
      detach(name, character.only = TRUE)
    }
    setwd(home)
    options(settings)
    set.seed(values[["seed"]], "default", "default", "default")
    opened <<- character()
    eval(code, globalenv())
    name <- values[["rule"]]
    rule <<- get0(name, globalenv(), mode = "function", inherits = FALSE)
    if (is.null(rule)) {
      known <- paste(utils::lsf.str(globalenv()), collapse = ", ")
      stop(sprintf("unknown function '%s'; the file has: %s", name, known), call. = FALSE)
    }
    parameters <<- under(values, "parameter.")
    taken <- formals(args(rule))
    if (!length(taken)) stop(sprintf("%s must take a history first", name), call. = FALSE)
    unknown <- if (!"..." %in% names(taken)) setdiff(names(parameters), names(taken)[-1])
    if (length(unknown)) {
      known <- paste(names(taken)[-1], collapse = ", ")
      stop(sprintf("unknown parameter '%s'; %s takes: %s", unknown[1], name, known), call. = FALSE)
    }
    installed <- normalizePath(c(R.home(), .libPaths(), tempdir()), "/")
    for (folder in installed) opened <<- opened[!startsWith(opened, folder)]
    paste("@ready", paste(unique(opened), collapse = "\t"))
  }

  limit <- function(values) {
    parts <- sub("[.].*", "", names(values))
    history <- lapply(values[parts == names(values)], function(value) if (length(value)) value)
    for (table in unique(parts[parts != names(values)])) {
      columns <- under(values, paste0(table, "."))
      columns <- lapply(columns, `length<-`, length(columns[[1]]))  # a column that was left empty is NA
      history[[table]] <- structure(columns, class = "data.frame", row.names = .set_row_names(length(columns[[1]])))
    }
    opened <<- character()
    answer <- do.call("rule", c(list(quote(history)), parameters))
    text <- if (is.numeric(answer) && length(answer) == 1) sprintf("%.17g", as.numeric(answer)) else deparse(answer)[1]
    paste("@limit", values[["year"]], text)
  }

  # Called where the error is raised, so that the innermost line of the user's code can be named.
  describe <- function(error) {
    places <- Filter(Negate(is.null), lapply(sys.calls(), attr, "srcref"))
    places <- Filter(function(place) grepl("[.][rR]$", attr(place, "srcfile")$filename), places)
    place <- if (length(places)) places[[length(places)]]
    where <- if (!is.null(place)) sprintf(" (%s, line %d)", basename(attr(place, "srcfile")$filename), place[1])
    invokeRestart("reply", paste0("@error ", gsub("\\s+", " ", conditionMessage(error)), where))
  }

  while (!is.null(request <- read_message())) {
    reply <- withRestarts(
      withCallingHandlers(
        if (request$verb == "reset") reset(request$values) else limit(request$values),
        error = describe
      ),
      reply = identity
    )
    while (sink.number()) sink()
    cat(marker, reply, "\n", sep = "")
    flush(stdout())
  }
})
