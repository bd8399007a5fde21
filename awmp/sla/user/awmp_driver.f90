! Runs an SLA that was written for one of the IWC's control programs, unchanged, as an awmp "exec:" program.
!   gfortran -fno-automatic -o my_sla awmp_driver.f90 MY_SLA.FOR
!   awmp run TRIAL --sla exec:./my_sla:form=gray,year_zero=2011,catches_from=-410,surveys_from=-43,arrays_to=99
! The manual's page "Existing Fortran SLAs" says what the routines are given.
program awmp_driver
  use, intrinsic :: iso_c_binding, only: c_char, c_int, c_null_char, c_null_ptr, c_ptr
  use, intrinsic :: iso_fortran_env, only: int32, real64
  use, intrinsic :: ieee_arithmetic, only: ieee_is_finite, ieee_quiet_nan, ieee_value
  implicit none
  external :: islc, rslc, slcg  ! the SLA's routines

  interface  ! Messages go through C's streams, since the SLA may open units 5 and 6 for files of its own.
    integer(c_int) function getchar() bind(c)
      import
    end function
    integer(c_int) function puts(text) bind(c)
      import
      character(kind=c_char) :: text(*)
    end function
    integer(c_int) function fflush(stream) bind(c)
      import
      type(c_ptr), value :: stream
    end function
  end interface

  character(*), parameter :: marker = '<awmp_driver>'  ! before each reply, so that nothing the SLA prints is one
  integer, parameter :: unset = -huge(1), longest_name = 500
  integer, parameter :: margin = 1000  ! years of no data around each array, for an SLA that reads outside it
  integer, parameter :: catm = 1, catf = 2, catmby = 3, catfby = 4, catmcan = 5, catfcan = 6, sight = 1, cvx = 2

  ! What the user stated, and what the last messages held. Years are calendar years.
  character(40) :: form
  integer :: year_zero, catches_from, surveys_from, arrays_to, option, replicate, year, block_years
  logical :: check, is_first_block, is_first_call = .true., has_named_series = .false.
  real(real64) :: block_need
  real(real64), allocatable :: catch_year(:), struck(:), males(:), females(:), survey_year(:), estimate(:), cv(:)
  character(longest_name), allocatable :: areas(:), catch_area(:), survey_area(:)
  character(:), allocatable :: stock  ! its areas, as in +A+B; empty for all

  ! What the SLA is given. Years count from year_zero.
  real(real64), allocatable :: catches(:, :), surveys(:, :)  ! (year, array)
  integer :: first_catch, first_survey

  character(:), allocatable :: line
  character(40) :: verb
  integer :: entries, entry

  do while (next_line())
    read (line, *) verb, entries
    if (verb == 'reset') call forget_parameters()
    do entry = 1, entries
      call read_entry()
    end do
    if (verb == 'reset') then
      call check_parameters()
      is_first_block = .true.
      call say(marker // '@ready')
    else
      call check_block()
      call fill_catches()
      call fill_surveys()
      if (check .and. is_first_call) call show_years()
      call ask_the_sla()
    end if
  end do

contains

  subroutine ask_the_sla()
    procedure(), pointer :: gray_form, west_greenland_form
    integer(int32) :: iyr, inityr, isurv, nsim, iquota, slaopt, iyrman
    real(real64) :: need, catchq
    character(30) :: yearly_limit
    integer :: c, s

    if (is_first_call) call islc()
    if (is_first_block) then
      inityr = first_catch
      isurv = first_survey
      nsim = replicate + 1
      call rslc(inityr, isurv, nsim)
    end if
    is_first_call = .false.
    is_first_block = .false.

    iyr = year - year_zero  ! every argument is a fresh copy, since the SLA may assign to it
    inityr = first_catch
    isurv = first_survey
    nsim = replicate + 1
    iquota = block_years
    slaopt = option
    iyrman = year_zero
    need = block_need
    catchq = ieee_value(catchq, ieee_quiet_nan)
    c = catches_from
    s = surveys_from
    if (form == 'gray') then
      gray_form => slcg
      call gray_form(catches(c, catm), catches(c, catf), surveys(s, sight), surveys(s, cvx), &
                     iyr, inityr, isurv, need, catchq, nsim, iquota)
    else
      west_greenland_form => slcg
      call west_greenland_form(catches(c, catm), catches(c, catf), catches(c, catmby), catches(c, catfby), &
                               catches(c, catmcan), catches(c, catfcan), surveys(s, sight), surveys(s, cvx), &
                               iyr, inityr, isurv, need, catchq, nsim, iquota, slaopt, iyrman)
    end if
    if (.not. ieee_is_finite(catchq)) call fail('SLCG left CATCHQ unset, NaN or infinite; check that its form is ' // &
                                                trim(form) // ', and that its reals have 8 bytes')
    write (yearly_limit, '(es25.17e3)') max(catchq, 0.0_real64) / block_years
    call say(marker // '@limit ' // text(year) // ' ' // yearly_limit)
  end subroutine

  subroutine check_block()
    if (.not. ieee_is_finite(block_need)) call fail('need has no bound, but SLCG must be given one; set need')
    if (year - year_zero > arrays_to .or. year - year_zero <= max(catches_from, surveys_from)) &
      call outside('the block that starts in', year, max(catches_from, surveys_from))
    if (is_first_call .and. year /= year_zero) call say('warning: the first block starts in ' // text(year) // &
      ', but year_zero is ' // text(year_zero) // '. An SLA that keeps state may expect to start in year 0')
  end subroutine

  subroutine fill_catches()
    real(real64) :: excess_males
    integer :: i, y

    if (allocated(catches)) deallocate (catches)
    allocate (catches(catches_from - margin:arrays_to + margin, catfcan), source=0.0_real64)
    first_catch = year - year_zero - 1
    do i = 1, size(struck)
      if (.not. counts(catch_area, i)) cycle
      y = nint(catch_year(i)) - year_zero
      if (y < catches_from .and. struck(i) <= 0) cycle
      if (y < catches_from) call outside('the catch of', y + year_zero, catches_from)
      first_catch = min(first_catch, y)
      excess_males = 0
      if (size(males) > 0) excess_males = males(i)
      if (size(females) > 0) excess_males = excess_males - females(i)
      catches(y, catm) = catches(y, catm) + max(struck(i) + excess_males, 0.0_real64) / 2  ! with half of the unsexed
      catches(y, catf) = catches(y, catf) + max(struck(i) - excess_males, 0.0_real64) / 2
    end do
  end subroutine

  subroutine fill_surveys()
    character(longest_name) :: series  ! the label of the surveys that cover most
    logical :: left_out
    integer :: i, y

    series = ''
    do i = 1, size(survey_area)
      if (counts(survey_area, i) .and. (series == '' .or. within(series, survey_area(i)))) series = survey_area(i)
    end do
    if (allocated(surveys)) deallocate (surveys)
    allocate (surveys(surveys_from - margin:arrays_to + margin, cvx), source=-1.0_real64)
    first_survey = year - year_zero - 1
    left_out = .false.
    do i = 1, size(estimate)
      if (.not. counts(survey_area, i)) cycle
      if (size(survey_area) > 0) then
        if (.not. within(survey_area(i), series)) call fail('the surveys are of ' // trim(series) // ' and ' // &
          trim(survey_area(i)) // ', but SLCG takes one series; give it surveys of the whole stock')
        if (.not. within(series, survey_area(i))) then
          left_out = .true.
          cycle
        end if
      end if
      y = nint(survey_year(i)) - year_zero
      if (y < surveys_from) call outside('the survey of', y + year_zero, surveys_from)
      if (surveys(y, sight) >= 0) call fail('there are two surveys in ' // text(y + year_zero) // '; combine them')
      first_survey = min(first_survey, y)
      surveys(y, sight) = estimate(i)
      surveys(y, cvx) = merge(cv(i), 10.0_real64, estimate(i) > 0)  ! 10 is the cap on a zero's Poisson multiplier
    end do
    if (left_out .and. .not. has_named_series) call say('note: SLCG is given the surveys of ' // trim(series) // &
                                                        ', and not those of a part of that')
    has_named_series = has_named_series .or. left_out
  end subroutine

  logical function counts(labels, i)  ! whether entry i of a record is of the stock's areas
    character(*), intent(in) :: labels(:)
    integer, intent(in) :: i
    counts = .true.
    if (stock /= '' .and. size(labels) > 0) counts = within(labels(i), stock)
  end function

  logical function within(part, whole)  ! whether each area of one label, such as A+B, is in another
    character(*), intent(in) :: part, whole
    character(:), allocatable :: rest

    within = .true.
    rest = trim(part) // '+'
    do while (len(rest) > 0)
      within = within .and. index('+' // trim(whole) // '+', '+' // rest(:index(rest, '+'))) > 0
      rest = rest(index(rest, '+') + 1:)
    end do
  end function

  subroutine show_years()
    character(100) :: row
    integer :: y

    call say('SLCG must declare CATM and CATF as ' // bounds(catches_from) // '.')
    call say('SLCG must declare SIGHT and CVX as ' // bounds(surveys_from) // '.')
    call say('Its first call has INITYR = ' // dated(first_catch) // ', ISURV = ' // dated(first_survey) // &
             ' and IYR = ' // dated(year - year_zero) // '.')
    write (row, '(a, i0, a, f0.2, a)') 'IQUOTA = ', block_years, ' and NEED = ', block_need, '. The years with data:'
    call say(trim(row))
    call say('  year index       CATM       CATF      SIGHT        CVX')
    do y = min(first_catch, first_survey), year - year_zero - 1
      if (sum(catches(max(y, catches_from - 1), :)) <= 0 .and. surveys(max(y, surveys_from - 1), sight) < 0) cycle
      write (row, '(2i6, 3f11.1, f11.3)') y + year_zero, y, catches(max(y, catches_from - 1), catm:catf), &
        surveys(max(y, surveys_from - 1), :)
      call say(trim(row))
    end do
  end subroutine

  subroutine forget_parameters()
    form = ''
    year_zero = unset
    catches_from = unset
    surveys_from = unset
    arrays_to = unset
    option = unset
    check = .false.
  end subroutine

  subroutine check_parameters()
    if (form /= 'gray' .and. form /= 'west_greenland') call fail('give form=gray or form=west_greenland')
    if (year_zero == unset) call fail('give year_zero, the calendar year that is year 0 to the SLA')
    if (any([catches_from, surveys_from, arrays_to] == unset)) call fail('give the bounds that SLCG declares: ' // &
      'for CATM(-410:99) and SIGHT(-43:99), catches_from=-410,surveys_from=-43,arrays_to=99')
    if (any([-catches_from, -surveys_from, arrays_to] < 1) .or. any([-catches_from, -surveys_from, arrays_to] > 9999)) &
      call fail('bounds count from year_zero: catches_from and surveys_from are -9999 to -1, and arrays_to 1 to 9999')
    if (form == 'west_greenland' .and. option == unset) call fail('give option, the value of SLAOPT')
    if (form == 'gray' .and. option /= unset) call fail('the gray form has no SLAOPT; leave out option')
  end subroutine

  subroutine read_entry()
    character(longest_name) :: name
    integer :: n, i, status

    if (.not. next_line()) stop
    read (line, *) name, n
    if (.not. next_line()) stop
    status = 0
    select case (name)
    case ('parameter.form'); read (line, *, iostat=status) form
    case ('parameter.year_zero'); read (line, *, iostat=status) year_zero
    case ('parameter.catches_from'); read (line, *, iostat=status) catches_from
    case ('parameter.surveys_from'); read (line, *, iostat=status) surveys_from
    case ('parameter.arrays_to'); read (line, *, iostat=status) arrays_to
    case ('parameter.option'); read (line, *, iostat=status) option
    case ('parameter.check'); read (line, *, iostat=status) check
    case ('replicate'); read (line, *) replicate
    case ('year'); read (line, *) year
    case ('block_years'); read (line, *) block_years
    case ('block_need'); read (line, *) block_need
    case ('areas')
      call read_names(areas, n)
      stock = ''
      do i = 1, n
        stock = stock // '+' // trim(areas(i))
      end do
    case ('catches.year'); call read_numbers(catch_year, n)
    case ('catches.number'); call read_numbers(struck, n)
    case ('catches.male'); call read_numbers(males, n)
    case ('catches.female'); call read_numbers(females, n)
    case ('catches.area'); call read_names(catch_area, n)
    case ('surveys.year'); call read_numbers(survey_year, n)
    case ('surveys.estimate'); call read_numbers(estimate, n)
    case ('surveys.cv'); call read_numbers(cv, n)
    case ('surveys.area'); call read_names(survey_area, n)
    case default
      if (index(name, 'parameter.') == 1) call fail('there is no parameter ' // trim(name(11:)) // &
        '; there are form, year_zero, catches_from, surveys_from, arrays_to, option and check')
    end select
    if (status /= 0) call fail(trim(name(11:)) // ' cannot be ' // line // '; give a whole number, or true for check')
  end subroutine

  subroutine read_numbers(values, n)
    real(real64), allocatable, intent(out) :: values(:)
    integer, intent(in) :: n
    allocate (values(n))
    if (n > 0) read (line, *) values
  end subroutine

  subroutine read_names(values, n)
    character(*), allocatable, intent(out) :: values(:)
    integer, intent(in) :: n
    integer :: blank

    do while (index(line, ' +') > 0 .or. index(line, '+ ') > 0)  ! "A + B" is "A+B"
      blank = index(line, ' +')
      if (blank == 0) blank = index(line, '+ ') + 1
      line = line(:blank - 1) // line(blank + 1:)
    end do
    allocate (values(n))
    if (n > 0) read (line, *) values
    if (any(len_trim(values) == longest_name)) call fail('the name of an area is too long; shorten it')
  end subroutine

  logical function next_line()  ! reads `line`, and is false when the run is over
    character(:), allocatable :: buffer
    integer :: length, code

    buffer = repeat(' ', 256)
    length = 0
    do
      code = getchar()
      if (code < 0 .or. code == 10) exit
      if (length == len(buffer)) buffer = buffer // buffer
      length = length + 1
      buffer(length:length) = char(code)
    end do
    line = buffer(:length)
    next_line = code == 10
  end function

  subroutine say(message)
    character(*), intent(in) :: message
    if (puts(message // c_null_char) < 0) stop
    if (fflush(c_null_ptr) /= 0) stop
  end subroutine

  subroutine fail(message)
    character(*), intent(in) :: message
    call say(marker // '@error an error: ' // message)
    stop
  end subroutine

  subroutine outside(what, calendar_year, lower_bound)
    character(*), intent(in) :: what
    integer, intent(in) :: calendar_year, lower_bound
    call fail(what // ' ' // text(calendar_year) // ' does not fit in arrays of ' // bounds(lower_bound) // &
              '; check year_zero and the bounds, or shorten the record or the trial')
  end subroutine

  function bounds(lower_bound)
    integer, intent(in) :: lower_bound
    character(:), allocatable :: bounds
    bounds = '(' // text(lower_bound) // ':' // text(arrays_to) // '), the years ' // &
             text(lower_bound + year_zero) // ' to ' // text(arrays_to + year_zero)
  end function

  function dated(index)
    integer, intent(in) :: index
    character(:), allocatable :: dated
    dated = text(index) // ' (' // text(index + year_zero) // ')'
  end function

  function text(number)
    integer, intent(in) :: number
    character(:), allocatable :: text
    character(12) :: digits
    write (digits, '(i0)') number
    text = trim(digits)
  end function

end program awmp_driver
