! Uses every public name of release 1.0's Fortran API, and every keyword of its arguments. Never
! edit this file.
module parts
  use, intrinsic :: iso_c_binding
  use mpi
  use asor, only: asor_solver, asor_iteration, asor_callback, asor_success, asor_system_error, &
                  asor_input_error, asor_not_converged, asor_not_positive_definite, asor_node, &
                  asor_cell, asor_xmin, asor_xmax, asor_ymin, asor_ymax, asor_zmin, asor_zmax, &
                  asor_dirichlet, asor_neumann, asor_forward, asor_backward, asor_symmetric
  implicit none

  integer, parameter :: dp = c_double, n = 40
  integer :: rank, ranks

contains

  subroutine check(holds, claim)
    logical, intent(in) :: holds
    character(len=*), intent(in) :: claim
    integer :: error
    if (holds) return
    write (0, "(a, i0, 2a)") "caller.f90: on rank ", rank, ", not so: ", claim
    call mpi_abort(mpi_comm_world, 1, error)
  end subroutine

  subroutine ok(code, claim)
    integer, intent(in) :: code
    character(len=*), intent(in) :: claim
    call check(code == asor_success, claim)
  end subroutine

  subroutine constants()
    type(asor_iteration) :: k
    call check(all([asor_success, asor_system_error, asor_input_error, asor_not_converged, &
                    asor_not_positive_definite] == [0, 1, 2, 3, 4]), "codes")
    call check(all([asor_node, asor_cell] == [0, 1]), "centrings")
    call check(all([asor_xmin, asor_xmax, asor_ymin, asor_ymax, asor_zmin, asor_zmax] == &
                   [0, 1, 2, 3, 4, 5]), "sides")
    call check(all([asor_dirichlet, asor_neumann] == [0, 1]), "conditions")
    call check(all([asor_forward, asor_backward, asor_symmetric] == [0, 1, 2]), "sweeps")
    k%number = 1
    call check(kind(k%number) == c_int64_t, "the kind of an iteration's number")
  end subroutine

  !> Asks for omega = 1.5, and stops at the iteration that the context names.
  integer(c_int) function steer(iteration, next_step, context) bind(c)
    type(asor_iteration), intent(in) :: iteration
    real(c_double), intent(inout) :: next_step
    type(c_ptr), value :: context
    integer, pointer :: stop_at
    call c_f_pointer(context, stop_at)
    associate (k => iteration)
      call check(abs(k%step - 2*k%omega/(2 - k%omega)) < 1e-9_dp, "step and omega")
      call check(k%dDd > 0 .and. k%rd > 0 .and. .not. k%rr < 0, "sums")
      call check(k%relative_residual >= 0, "residual")
      steer = merge(1, 0, k%number == stop_at)
    end associate
    next_step = 6
  end function

  !> Plain auto, then with a callback, then with omega too.
  subroutine three_ways(solver, b, solution)
    type(asor_solver), intent(inout) :: solver
    real(dp), intent(in) :: b(:), solution(:)
    procedure(asor_callback), pointer :: callback
    integer, target, save :: stop_at
    real(dp) :: x(size(b))
    call ok(solver%set_option(name="rtol", value=" 1e-11 "), "rtol")
    x = 0
    call ok(solver%solve(b=b, x=x), "auto")
    call check(all(abs(x - solution) < 1e-6_dp), "auto's answer")
    call check(solver%status() == "converged", "auto's status")
    call check(solver%relative_residual() <= 1e-11_dp, "auto's residual")

    callback => steer
    stop_at = 0
    call ok(solver%set_callback(callback=callback, context=c_loc(stop_at)), "set_callback")
    x = 0
    call ok(solver%solve(b, x), "auto with a callback")
    call check(all(abs(x - solution) < 1e-6_dp), "the answer with a callback")
    call check(abs(solver%omega() - 1.5_dp) < 1e-12_dp, "the callback's omega")

    stop_at = 1
    call ok(solver%set_option("omega", "1.25"), "omega")
    x = 0
    call check(solver%solve(b, x) == asor_not_converged, "stopping")
    call check(solver%status() == "interrupted", "the status after stopping")
    call check(solver%iterations() == 1_c_int64_t, "the count after stopping")
    call check(abs(solver%omega() - 1.25_dp) < 1e-12_dp, "auto with omega")
  end subroutine

  !> This rank's rows of tridiag(-1, diagonal, -1) from 1, and a b whose solution is 1, 2, 3 ...
  subroutine chain(diagonal, offsets, columns, values, b, solution)
    real(dp), intent(in) :: diagonal
    integer(c_int32_t), allocatable, intent(out) :: offsets(:), columns(:)
    real(dp), allocatable, intent(out) :: values(:), b(:), solution(:)
    integer :: row, column
    offsets = [1]
    allocate (columns(0), values(0), b(0), solution(0))
    do row = n*rank/ranks + 1, n*(rank + 1)/ranks
      b = [b, 0.0_dp]
      do column = max(row - 1, 1), min(row + 1, n)
        columns = [columns, column]
        values = [values, merge(diagonal, -1.0_dp, column == row)]
        b(size(b)) = b(size(b)) + values(size(values))*column
      end do
      offsets = [offsets, size(columns) + 1]
      solution = [solution, real(row, dp)]
    end do
  end subroutine

  subroutine matrices()
    type(asor_solver) :: solver
    integer(c_int32_t), allocatable :: offsets(:), columns(:)
    real(dp), allocatable :: values(:), b(:), solution(:), x(:)
    call chain(2.5_dp, offsets, columns, values, b, solution)
    call ok(solver%create(comm=mpi_comm_world, index_base=1), "create")
    call check(solver%set_option("no-such-option", "1") == asor_input_error, "a bad option")
    call check(len(solver%message()) > 0, "its message")
    call ok(solver%set_matrix(offsets=offsets, columns=columns, values=values), "32 bits, from 1")
    call three_ways(solver, b, solution)

    call chain(1.5_dp, offsets, columns, values, b, solution)
    call ok(solver%create(mpi_comm_world), "create again")
    call ok(solver%set_matrix(offsets=int(offsets - 1, c_int64_t), &
                              columns=int(columns - 1, c_int64_t), values=values), "64 bits")
    x = 0*b
    call check(solver%solve(b, x) == asor_not_positive_definite, "an indefinite matrix")
    call solver%destroy()
  end subroutine

  subroutine sweep(x, from, to, omega)
    real(dp), intent(inout) :: x(0:n + 1)
    integer, intent(in) :: from, to
    real(dp), intent(in) :: omega
    integer :: i
    do i = from, to, sign(1, to - from)
      x(i) = x(i) + omega*((1 + x(i - 1) + x(i + 1))/2.5_dp - x(i))
    end do
  end subroutine

  subroutine sweeps()
    type(asor_solver) :: solver
    integer(c_int32_t), allocatable :: offsets(:), columns(:)
    real(dp), allocatable :: values(:), b(:), x(:)
    real(dp) :: plain(0:n + 1)
    call chain(2.5_dp, offsets, columns, values, b, x)
    b = 1
    call ok(solver%create(mpi_comm_world, 1), "create")
    call ok(solver%set_option("ordering", "natural"), "ordering")
    call ok(solver%set_matrix(offsets, columns, values), "set_matrix")
    call ok(solver%relax(sweep=asor_forward, omega=1.5_dp, b=b, x=x, count=2, from_zero=.true.), &
            "forward")
    call ok(solver%relax(asor_backward, 0.5_dp, b, x, 1, .false.), "backward")
    call ok(solver%relax(asor_symmetric, 1.25_dp, b, x), "symmetric")
    plain = 0
    call sweep(plain, 1, n, 1.5_dp)
    call sweep(plain, 1, n, 1.5_dp)
    call sweep(plain, n, 1, 0.5_dp)
    call sweep(plain, 1, n, 1.25_dp)
    call sweep(plain, n, 1, 1.25_dp)
    call check(all(abs(x - plain(n*rank/ranks + 1:n*(rank + 1)/ranks)) < 1e-12_dp), "serial SOR")
    call solver%destroy()
  end subroutine

  !> The stencil is exact for u = 2x - 3y + 5z.
  subroutine a_plane_in_3d()
    type(asor_solver) :: solver
    real(dp) :: across(5, 4/ranks), u(6, 5, 4/ranks), x(6, 5, 4/ranks)
    integer :: i, j, k
    do concurrent(j=1:5, k=1:4/ranks)
      across(j, k) = 5*(2*(k + 4*rank/ranks) - 1) - 3*(j - 0.5_dp)
      u(:, j, k) = across(j, k) + [(i - 2.5_dp, i=1, 6)]
    end do
    call ok(solver%create(mpi_comm_world, index_base=1), "create")
    call ok(solver%set_wall(side=asor_xmin, condition=asor_dirichlet, values=[across - 2]), "xmin")
    call ok(solver%set_wall(asor_ymin, asor_neumann, value=3.0_dp), "ymin")
    call ok(solver%set_wall(asor_ymax, asor_neumann, -3.0_dp), "ymax")
    call ok(solver%set_wall(asor_zmin, asor_neumann, -5.0_dp), "zmin")
    call ok(solver%set_wall(asor_zmax, asor_neumann, 5.0_dp), "zmax")
    call ok(solver%set_grid(unknowns=[6, 5, 4], first=[1, 1, 4*rank/ranks + 1], &
                            count=[6, 5, 4/ranks], centring=asor_cell, &
                            extent=[3.0_dp, 5.0_dp, 8.0_dp], origin=[-1.0_dp, 0.0_dp, 0.0_dp]), &
            "set_grid")
    call ok(solver%set_wall(asor_xmax, asor_dirichlet, 0.0_dp, [across + 4]), "xmax")
    x = 0
    call ok(solver%solve(0*u, x), "arrays of rank 3")
    call check(all(abs(x - u) < 1e-3_dp), "the plane")
    call three_ways(solver, [0*u], [u])
    call solver%destroy()
  end subroutine

  !> And for u = x(1 - x) y(1 - y), at the nodes of the unit square.
  subroutine a_bump_in_2d()
    type(asor_solver) :: solver
    real(dp) :: f(7, 8/ranks), u(7, 8/ranks), x, y
    integer :: i, j
    do j = 1, 8/ranks
      do i = 1, 7
        x = i/8.0_dp
        y = (j + 8*rank/ranks)/9.0_dp
        u(i, j) = x*(1 - x)*y*(1 - y)
        f(i, j) = 2*x*(1 - x) + 2*y*(1 - y)
      end do
    end do
    call ok(solver%create(mpi_comm_world), "create")
    call ok(solver%set_wall(asor_xmin, asor_dirichlet), "a wall without a value")
    call ok(solver%set_grid([7, 8], [0, 8*rank/ranks], [7, 8/ranks]), "set_grid")
    call three_ways(solver, [f], [u])
    call solver%destroy()
  end subroutine

end module

program caller
  use parts
  implicit none
  integer :: error
  call mpi_init(error)
  call mpi_comm_rank(mpi_comm_world, rank, error)
  call mpi_comm_size(mpi_comm_world, ranks, error)
  call constants()
  call matrices()
  call sweeps()
  call a_plane_in_3d()
  call a_bump_in_2d()
  if (rank == 0) print "(a)", "all held"
  call mpi_finalize(error)
end program
