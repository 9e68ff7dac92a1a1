!> A chain of springs under a uniform load, as a matrix counted from 1; and then a plate, as a grid.
program springs
  use, intrinsic :: iso_fortran_env, only: real64
  use mpi
  use asor
  implicit none
  integer :: rank, ranks, ierror

  call mpi_init(ierror)
  call mpi_comm_rank(mpi_comm_world, rank, ierror)
  call mpi_comm_size(mpi_comm_world, ranks, ierror)
  call chain(200)
  call plate(30, 20)
  call mpi_finalize(ierror)

contains

  subroutine chain(n)
    integer, intent(in) :: n
    type(asor_solver) :: solver
    integer, allocatable :: offsets(:), columns(:)
    real(real64), allocatable :: values(:), load(:), shift(:)
    integer :: first, last, i, j

    first = n*rank/ranks + 1
    last = n*(rank + 1)/ranks
    allocate (columns(0), values(0), load(first:last), shift(first:last))
    offsets = [1]
    do i = first, last
      columns = [columns, (j, j=max(i - 1, 1), min(i + 1, n))]
      values = [values, (merge(2d0, -1d0, j == i), j=max(i - 1, 1), min(i + 1, n))]
      offsets = [offsets, size(columns) + 1]
    end do
    load = 1
    shift = 0

    call check(solver, solver%create(mpi_comm_world, index_base=1))
    call check(solver, solver%set_option("rtol", "1e-10"))
    call check(solver, solver%set_matrix(offsets, columns, values))
    call check(solver, solver%solve(load, shift))
    if (rank == 0) print "(a)", solver%message()
    call solver%destroy()
    if (any(abs(shift - [(i*(n + 1 - i)/2d0, i=first, last)]) > 1d-4)) error stop "wrong shifts"
  end subroutine

  !> A flux of 2 enters at x = 1, and x = 0 is held at 3. So u = 3 + 2 x.
  subroutine plate(nx, ny)
    integer, intent(in) :: nx, ny
    type(asor_solver) :: solver
    real(real64) :: source(nx, ny*(rank + 1)/ranks - ny*rank/ranks), u(nx, size(source, 2))
    integer :: i

    source = 0
    u = 0
    call check(solver, solver%create(mpi_comm_world, index_base=1))
    call check(solver, solver%set_wall(asor_xmin, asor_dirichlet, values=[(3d0, i=1, size(u, 2))]))
    call check(solver, solver%set_wall(asor_xmax, asor_neumann, 2d0))
    call check(solver, solver%set_wall(asor_ymin, asor_neumann))
    call check(solver, solver%set_wall(asor_ymax, asor_neumann))
    call check(solver, solver%set_grid([nx, ny], [1, ny*rank/ranks + 1], shape(u), asor_cell))
    call check(solver, solver%solve(source, u))
    if (rank == 0) print "(a)", solver%message()
    call solver%destroy()
    do i = 1, nx
      if (any(abs(u(i, :) - (3 + 2*(i - 0.5d0)/nx)) > 1d-5)) error stop "wrong temperatures"
    end do
  end subroutine

  subroutine check(solver, code)
    type(asor_solver), intent(in) :: solver
    integer, intent(in) :: code
    if (code == asor_success) return
    print "(a)", solver%message()
    error stop
  end subroutine

end program
