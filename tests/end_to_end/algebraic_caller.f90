!> Solves the plane truss in beam.bin with no modes, with coordinates, with none again, and with
!> vectors. Rank 0 prints what each solve reports, and test_algebraic.py judges that.
program algebraic_caller
  use, intrinsic :: iso_fortran_env, only: int32, real64
  use mpi
  use asor
  implicit none
  type(asor_solver) :: solver
  integer(int32) :: nodes, entries
  integer(int32), allocatable :: offsets(:), columns(:)
  real(real64), allocatable :: values(:), points(:, :), modes(:, :)
  integer :: rank, ranks, ierror, unit, first, last

  call mpi_init(ierror)
  call mpi_comm_rank(mpi_comm_world, rank, ierror)
  call mpi_comm_size(mpi_comm_world, ranks, ierror)
  open (newunit=unit, file="beam.bin", access="stream", action="read")
  read (unit) nodes, entries
  allocate (offsets(2*nodes + 1), columns(entries), values(entries))
  allocate (points(2, nodes), modes(2*nodes, 3))
  read (unit) offsets, columns, values, points, modes
  close (unit)
  first = 2*nodes*rank/ranks + 1
  last = 2*nodes*(rank + 1)/ranks

  call check(solver%create(mpi_comm_world, index_base=1))
  call check(solver%set_option("method", "amg-cg"))
  call check(solver%set_option("block-rows", "60"))
  call check(solver%set_option("rtol", "1e-6"))
  call check(solver%set_option("error-tol", "1"))
  if (solver%set_coordinates(points) /= asor_input_error) error stop "coordinates of no matrix"
  call check(solver%set_matrix(offsets(first:last + 1) - offsets(first) + 1, &
                               columns(offsets(first):), values(offsets(first):)))
  call solve()
  call check(solver%set_coordinates(points(:, :merge(nodes, 0, rank == ranks - 1))))
  call solve()
  call check(solver%set_near_null_space(modes(first:last, :0)))
  call solve()
  if (solver%set_near_null_space(modes(first:last - merge(1, 0, rank == 0), :)) &
      /= asor_input_error) error stop "vectors that are too short"
  call check(solver%set_near_null_space(modes(first:last, :)))
  call solve()
  call solver%destroy()
  call mpi_finalize(ierror)

contains

  subroutine check(code)
    integer, intent(in) :: code
    if (code /= asor_success) error stop solver%message()
  end subroutine

  subroutine solve()
    real(real64) :: b(first:last), x(first:last)
    b = 1
    x = 0
    call check(solver%solve(b, x))
    if (rank == 0) print "(a, 1x, i0, 1x, a)", solver%method(), solver%iterations(), solver%reason()
  end subroutine

end program
