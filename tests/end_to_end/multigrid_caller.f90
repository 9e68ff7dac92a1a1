!> Calls the Fortran module's multigrid functions on the 40x30 grid with f = 1. Each rank writes its
!> part of every vector, and rank 0 prints what the solve reports. test_multigrid.py judges them.
program multigrid_caller
  use, intrinsic :: iso_fortran_env, only: real64
  use mpi
  use asor
  implicit none
  integer, parameter :: nx = 40, ny = 30
  type(asor_solver) :: solver
  real(real64), allocatable :: f(:, :), u(:, :), product(:, :), correction(:, :)
  integer :: rank, ranks, ierror, first, lines, level

  call mpi_init(ierror)
  call mpi_comm_rank(mpi_comm_world, rank, ierror)
  call mpi_comm_size(mpi_comm_world, ranks, ierror)
  first = ny*rank/ranks
  lines = ny*(rank + 1)/ranks - first
  allocate (f(nx, lines), source=1d0)
  allocate (u(nx, lines), product(nx, lines), correction(nx, lines), source=0d0)

  call check(solver%create(mpi_comm_world, index_base=1))
  call check(solver%set_option("block-rows", "100"))
  call check(solver%set_grid([nx, ny], [1, first + 1], [nx, lines]))
  if (solver%levels() /= 0) error stop "levels before a solve"
  if (solver%error_estimate() /= -1) error stop "an estimate before a solve"
  call check(solver%precondition(f, correction))
  call check(solver%multiply(correction, product))
  call check(solver%solve(f, u))

  call save("solution", u)
  call save("correction", correction)
  call save("product", product)
  if (rank == 0) then
    print "(es25.17)", solver%error_estimate()
    do level = 0, solver%levels()  ! The last does not exist.
      print "(i0, 1x, i0)", solver%level_unknowns(level), solver%level_nonzeros(level)
    end do
  end if
  call solver%destroy()
  call mpi_finalize(ierror)

contains

  subroutine check(code)
    integer, intent(in) :: code
    if (code /= asor_success) error stop solver%message()
  end subroutine

  subroutine save(name, values)
    character(len=*), intent(in) :: name
    real(real64), intent(in) :: values(:, :)
    character(len=32) :: path
    integer :: unit
    write (path, "(a, '.', i0)") name, rank
    open (newunit=unit, file=path, access="stream", status="replace")
    write (unit) values
    close (unit)
  end subroutine

end program
