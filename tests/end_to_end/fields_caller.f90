!> Solves three 12x10 grids with materials through the Fortran module. Each rank writes its part of
!> the vectors, and rank 0 prints what the solves report. test_fields_output.py judges them.
program fields_caller
  use, intrinsic :: iso_fortran_env, only: int64, real64
  use mpi
  use asor
  implicit none
  integer, parameter :: nx = 12, ny = 10
  type(asor_solver) :: solver
  real(real64) :: k(0:nx + 1, ny)  ! With ghost cells, so that the box is not contiguous.
  real(real64), allocatable :: f(:, :), u(:, :), vectors(:, :, :), across_x(:, :)
  integer :: labels(nx, ny), rank, ranks, ierror, low, high, i, j

  call mpi_init(ierror)
  call mpi_comm_rank(mpi_comm_world, rank, ierror)
  call mpi_comm_size(mpi_comm_world, ranks, ierror)
  low = ny*rank/ranks + 1
  high = ny*(rank + 1)/ranks
  allocate (f(nx, low:high), u(nx, low:high), source=0d0)
  allocate (vectors(2, nx, low:high), across_x(nx + 1, low:high))
  labels = 0
  labels(3:5, 5:7) = 1
  labels(4, 6) = 0
  labels(10, 3:4) = 7
  k = reshape([((1d0*i + j, i=0, nx + 1), j=1, ny)], shape(k))

  call create()
  call check(solver%set_robin_wall(asor_ymin, 0.5d0, 2d0))
  call set_grid()
  call check(solver%set_medium(regions=labels(:, low:high), fixed=[asor_label_value(7, -1d0)], &
                               materials=[asor_label_value(0, 2.5d0), asor_label_value(1, 0d0)]))
  call solve("materials")
  call report([real(real64) :: solver%unknowns(), solver%fixed_cells(), solver%dead_cells(), &
               solver%isolated_cells(), solver%wall_flux(asor_ymin), solver%region_flux(7)])

  call check(solver%set_medium(2d0, k(1:nx, low:high), shift=0.25d0, &
                               regions64=int(labels(:, low:high), int64), &
                               fixed=[asor_label_value(7, 4d0)]))
  call solve("arrays")
  call report([solver%least_coefficient(), solver%greatest_coefficient(), &
               solver%region_flux(7_int64)])

  call create()
  call check(solver%set_wall(asor_ymin, asor_dirichlet, 1d0))
  call set_grid()
  call check(solver%set_medium(k(1:nx, low:high)))
  call solve("driven")
  call report([solver%effective_coefficient()])
  call solver%destroy()
  call mpi_finalize(ierror)

contains

  subroutine check(code)
    integer, intent(in) :: code
    if (code /= asor_success) error stop solver%message()
  end subroutine

  subroutine create()
    call check(solver%create(mpi_comm_world, index_base=1))
    call check(solver%set_faces(asor_y, [(j + j*j/8d0, j=0, ny)]))
    call check(solver%set_wall(asor_xmin, asor_periodic))
    call check(solver%set_wall(asor_xmax, asor_periodic))
  end subroutine

  subroutine set_grid()
    call check(solver%set_grid([nx, ny], [1, low], [nx, high - low + 1], asor_cell))
  end subroutine

  subroutine solve(name)
    character(len=*), intent(in) :: name
    u = 0
    call check(solver%solve(f, u))
    call save(name//".solution", [u])
    call check(solver%gradient(u, vectors))
    call save(name//".gradient", [vectors])
    call check(solver%flux(u, vectors))
    call save(name//".flux", [vectors])
    call check(solver%face_flux(u, asor_x, across_x))
    call save(name//".face_flux", [across_x])
  end subroutine

  subroutine report(numbers)
    real(real64), intent(in) :: numbers(:)
    if (rank == 0) print "(*(es26.17))", numbers
  end subroutine

  subroutine save(name, values)
    character(len=*), intent(in) :: name
    real(real64), intent(in) :: values(:)
    character(len=32) :: path
    integer :: unit
    write (path, "(a, '.', i0)") name, rank
    open (newunit=unit, file=path, access="stream", status="replace")
    write (unit) values
    close (unit)
  end subroutine

end program
