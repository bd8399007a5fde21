! An SLA for awmp: a share of a running average of the estimates.
!   gfortran -o smoothed smoothed.f90
!   awmp run B7 --sla exec:./smoothed:rate=0.01 --out results
program smoothed
  implicit none
  character(len=200) :: verb, name
  integer :: entries, entry, n, year, status
  double precision :: rate, need, average
  double precision, allocatable :: estimate(:)

  do
    read (*, *, iostat=status) verb, entries
    if (status /= 0) exit  ! the run is over
    if (verb == 'reset') then  ! a new replicate: forget the last one
      rate = 0.01d0
      average = -1
    end if
    do entry = 1, entries
      read (*, *) name, n
      select case (name)
      case ('parameter.rate')
        read (*, *) rate
      case ('year')
        read (*, *) year
      case ('need')
        read (*, *) need
      case ('surveys.estimate')
        if (allocated(estimate)) deallocate (estimate)
        allocate (estimate(n))
        read (*, *) estimate
      case default
        if (index(name, 'parameter.') == 1) print *, '@error unknown ', trim(name)
        read (*, *)  ! pass over what this rule does not use
      end select
    end do
    if (verb == 'reset') then
      print *, '@ready'
    else if (size(estimate) == 0) then
      print *, '@limit', year, 0
    else
      if (average < 0) average = estimate(size(estimate))
      average = (average + estimate(size(estimate))) / 2
      print '(a, i0, 1x, es25.17e3)', '@limit ', year, min(need, rate * average)
    end if
    flush (6)
  end do
end program smoothed
